"""PostgreSQL and Redis for tests: those that are running, or a test's own, which it may kill."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest
import redis
import sqlalchemy as sa

from tests.support.service import free_port, wait_until

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")


def _program(name):
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    return found or pytest.skip(f"Needs PostgreSQL and Redis, and {name} is not installed")


class _Server:
    user = None

    def __enter__(self):
        self.port = free_port()
        self.folder = tempfile.mkdtemp(prefix="fleetplan-test-")
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)

    def prepare(self):
        pass

    def run(self, *command):
        quiet = subprocess.DEVNULL
        return subprocess.Popen(command, user=self.user, cwd=self.folder, stdout=quiet, stderr=quiet)

    def start(self):
        self.process = self.run(*self.command())
        wait_until(lambda: self.answers(self.url) or self.process.poll() is not None)
        assert self.process.poll() is None

    def kill(self):
        self.process.send_signal(self.crash_signal)
        self.process.wait()


class Postgres(_Server):
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    crash_signal = signal.SIGQUIT  # every backend exits at once, and the next start recovers from the log

    @property
    def url(self):
        return f"postgresql://postgres@127.0.0.1:{self.port}/postgres"

    def prepare(self):
        if self.user:
            shutil.chown(self.folder, self.user)
        flags = ["--username=postgres", "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C"]
        assert self.run(_program("initdb"), "-D", "data", *flags).wait() == 0

    def command(self):
        return [_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]

    @staticmethod
    def answers(url):
        try:
            psycopg.connect(url, connect_timeout=10).close()
        except psycopg.OperationalError:
            return False
        return True


class Redis(_Server):
    crash_signal = signal.SIGKILL

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        return [_program("redis-server"), "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]

    def flush(self):
        with redis.Redis.from_url(self.url) as client:
            client.flushall()

    @staticmethod
    def answers(url):
        try:
            with redis.Redis.from_url(url, retry=None) as client:
                return client.ping()
        except redis.RedisError:
            return False


@contextmanager
def production_settings():
    """A database and a queue of the test's own."""
    name = f"fleetplan_test_{secrets.token_hex(6)}"
    with ExitStack() as stack:
        database_url, broker_url = (
            url if server.answers(url) else stack.enter_context(server()).url
            for server, url in ((Postgres, POSTGRES_URL), (Redis, REDIS_URL))
        )
        admin = stack.enter_context(psycopg.connect(database_url, autocommit=True))
        admin.execute(f"CREATE DATABASE {name}")
        stack.callback(admin.execute, f"DROP DATABASE {name} WITH (FORCE)")
        broker = stack.enter_context(redis.Redis.from_url(broker_url))
        stack.callback(broker.delete, name, f"_kombu.binding.{name}")
        url = sa.make_url(database_url).set(database=name).render_as_string(hide_password=False)
        yield {"database_url": url, "broker_url": broker_url, "queue": name}
