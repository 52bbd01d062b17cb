"""Sending Celery tasks. A message holds only an id, and workers poll the database for any that is lost."""

import queue
import threading
from contextlib import suppress
from functools import cache

import sqlalchemy as sa
import structlog
from celery import Celery
from kombu import Queue
from kombu.transport import sqlalchemy as sql_transport
from sqlalchemy.orm import Session

from app.db import after_commit
from app.settings import get_settings

log = structlog.get_logger()


@cache
def get_celery() -> Celery:
    settings = get_settings()
    given = settings.broker_url
    url = given.get_secret_value() if given else "sqla+" + settings.sqlite_url("broker.db")
    sql_transport.Transport.polling_interval = 0.2
    # Without these, sending to a hung Redis never returns.
    redis = {"max_retries": 0, "socket_timeout": 2, "socket_connect_timeout": 2}
    celery = Celery("fleetplan", broker=url)
    celery.conf.update(
        broker_transport_options={} if url.startswith("sqla") else redis,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_default_queue=settings.queue,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_enable_remote_control=False,
    )
    return celery


def send_task(session: Session, task: str, job_id: str) -> None:
    """Send a Celery task once the session has committed. It never blocks and never fails."""

    def post() -> None:
        with suppress(queue.Full):
            _outbox().put_nowait((task, job_id))

    after_commit(session, post)


ring = send_task  # its name in the first release


@cache
def _outbox() -> queue.Queue[tuple[str, str]]:
    outbox: queue.Queue[tuple[str, str]] = queue.Queue(1000)

    def send_for_ever() -> None:
        while True:
            task, job_id = outbox.get()
            try:
                get_celery().send_task(task, args=[job_id])
            except Exception as error:
                log.warning("message not sent", task=task, job_id=job_id, error=type(error).__name__)

    threading.Thread(target=send_for_ever, name="outbox", daemon=True).start()
    return outbox


def reach_broker() -> bool:
    """Declare the queue, and say whether that worked."""
    try:
        with get_celery().connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            Queue(get_settings().queue, channel=connection.default_channel).queue_declare()
    except Exception:
        return False
    return True


def drop_consumed_messages() -> None:
    """The SQL transport only hides them."""
    url = get_celery().conf.broker_url
    if url.startswith("sqla"):
        with sa.create_engine(url.partition("+")[2], poolclass=sa.NullPool).begin() as connection:
            connection.execute(sa.text("DELETE FROM kombu_message WHERE NOT visible"))
