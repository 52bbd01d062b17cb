"""Structured logs on standard error: JSON lines, or plain ones on a terminal."""

import logging
import sys

import structlog
from structlog.typing import Processor

from app.settings import get_settings


def set_up_logging() -> None:
    shared: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,  # plain tracebacks: richer ones show variables, and so keys
    ]
    renderer: Processor = structlog.processors.JSONRenderer()
    if sys.stderr.isatty():
        renderer = structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)
    formatter = structlog.stdlib.ProcessorFormatter
    handler = logging.StreamHandler()
    handler.setFormatter(formatter(renderer, foreign_pre_chain=shared))
    logging.basicConfig(handlers=[handler], level=get_settings().log_level.upper(), force=True)
    # httpx logs whole URLs, which may hold a secret; the others only chatter.
    for name in ("httpx", "httpcore", "celery", "kombu", "alembic", "uvicorn"):
        logging.getLogger(name).setLevel(logging.WARNING)
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *shared, formatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        cache_logger_on_first_use=True,
    )
