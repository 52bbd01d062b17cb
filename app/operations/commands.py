"""The commands that run the service."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli import cli

# -P keeps a folder named app or models in the working directory from shadowing ours.
WORKER_COMMAND = [sys.executable, "-P", "-m", "worker"]

DataDir = Annotated[
    Path | None, typer.Option(help="Where the SQLite files go.  [default: fleetplan-data]", file_okay=False)
]


def _use(data_dir: Path | None) -> None:
    if data_dir:
        os.environ["FLEETPLAN_DATA_DIR"] = str(data_dir)  # so that the worker gets it too


@cli.command()
def serve(
    host: str = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    data_dir: DataDir = None,
    worker: Annotated[bool, typer.Option(help="Run a worker beside the API.")] = True,
    demo: Annotated[bool, typer.Option("--demo", help="Load and solve a demo fleet on first start.")] = False,
) -> None:
    """Migrate, then run the API and a worker."""
    from app.operations.server import serve

    _use(data_dir)
    serve(host, port, WORKER_COMMAND if worker else None, demo)


@cli.command()
def worker(data_dir: DataDir = None) -> None:
    """Run a worker."""
    from app.settings import get_settings

    _use(data_dir)
    get_settings()  # a bad setting is refused here, in plain words
    os.execv(sys.executable, WORKER_COMMAND)


@cli.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to date."""
    from app import schema

    _use(data_dir)
    schema.migrate()
    print("The database is up to date.")


@cli.command()
def prune(
    days: Annotated[float, typer.Option(min=0, max=36_500, help="Keep what ended within this many days.")],
    data_dir: DataDir = None,
) -> None:
    """Remove old solves and their logs. A current plan always stays."""
    from app.solves import pruning

    _use(data_dir)
    print(f"Solves removed: {pruning.prune(days)}")
