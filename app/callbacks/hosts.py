"""Where callbacks may go. The check reads the URL alone: it looks nothing up and connects to nothing."""

import httpx

from app.settings import get_settings


def why_forbidden(url: str) -> str | None:
    """Why this URL may not be called, if it may not. It is parsed by the library that will call it."""
    try:
        target = httpx.URL(url)
        host = target.host
    except (httpx.InvalidURL, UnicodeError):
        return "This is not a URL"
    port = target.port or {"http": 80, "https": 443}.get(target.scheme, 0)
    if target.scheme not in ("http", "https") or not host or not 0 < port < 2**16:
        return "Expected an http or https URL"
    if target.userinfo:
        return "A callback's URL cannot hold a user name or a password: messages are signed instead"
    host = f"[{host}]" if ":" in host else host
    allowed = {entry.lower() for entry in get_settings().callback_hosts}
    if not allowed & {host, f"{host}:{port}"}:
        return f"The host {host}:{port} is not in FLEETPLAN_CALLBACK_HOSTS"
    return None
