import ssl

import httpx
import structlog
from celery import shared_task
from standardwebhooks import Webhook

from app.callbacks import deliveries
from app.callbacks.hosts import why_forbidden
from app.callbacks.service import DELIVER_TASK
from app.callbacks.views import Attempt
from app.db import now

log = structlog.get_logger()


@shared_task(name=DELIVER_TASK)
def deliver(delivery_id: str) -> None:
    """Make one attempt. A message that comes twice finds nothing to claim."""
    if message := deliveries.claim(delivery_id):
        attempt = _send(message)
        deliveries.record(message, attempt)
        log.info("callback tried", delivery_id=delivery_id, status=attempt.status_code, error=attempt.error)


def _send(message: deliveries.Message) -> Attempt:
    at = now()
    if reason := why_forbidden(message.url):  # the operator may have taken the host off the list since
        return Attempt(at=at, error=reason)
    headers = {
        "content-type": "application/json",
        "user-agent": "fleetplan",
        "webhook-id": message.id,
        "webhook-timestamp": str(int(at.timestamp())),
        "webhook-signature": Webhook(message.secret).sign(message.id, at, message.body),
    }
    try:
        # The reply's body is never read, and no proxy from the environment stands in for the host.
        with httpx.stream(
            "POST",
            message.url,
            content=message.body,
            headers=headers,
            timeout=deliveries.TIMEOUT_S,
            follow_redirects=False,
            trust_env=False,
            verify=ssl.create_default_context(),
        ) as reply:
            code = reply.status_code
    except (httpx.HTTPError, httpx.InvalidURL) as error:  # its text may quote the URL, and so a token
        return Attempt(at=at, error=type(error).__name__)
    cause = "Redirects are not followed" if 300 <= code < 400 else f"The receiver answered {code}"
    return Attempt(at=at, status_code=code, error=None if 200 <= code < 300 else cause)
