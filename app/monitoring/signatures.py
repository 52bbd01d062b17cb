"""Checking a Standard Webhooks signature."""

from collections.abc import Mapping

import structlog
from standardwebhooks import Webhook, WebhookVerificationError

from app.errors import Forbidden, Unauthorized
from app.settings import get_settings

_LEAST_BYTES = 24  # as the specification asks

log = structlog.get_logger()


def warn_of_short_secrets() -> None:
    for secret in get_settings().webhook_secret:
        size = len(secret.get_secret_value().removeprefix("whsec_").rstrip("=")) * 3 // 4
        if size < _LEAST_BYTES:
            log.warning(
                f"A key in FLEETPLAN_WEBHOOK_SECRET has {size} bytes, and Standard Webhooks asks for "
                f"at least {_LEAST_BYTES}. Make one with: echo whsec_$(openssl rand -base64 32)"
            )


def verify(body: bytes, headers: Mapping[str, str]) -> None:
    """Any of the secrets will do, so that one can replace another with no gap."""
    secrets = get_settings().webhook_secret
    if not secrets:
        raise Forbidden("The webhook is shut: FLEETPLAN_WEBHOOK_SECRET is not set")
    for secret in secrets:
        try:
            Webhook(secret.get_secret_value()).verify(body, dict(headers), json_parse=False)
        except WebhookVerificationError as error:
            cause = str(error)
        except ValueError:
            cause = "It is malformed"
        else:
            return
    challenge = {"WWW-Authenticate": "Webhook-Signature"}  # HTTP requires one with every 401
    raise Unauthorized(f"The webhook's signature is refused. {cause}", headers=challenge)
