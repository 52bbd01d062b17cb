"""Idempotency-Key. The reply is stored in the transaction that does the work, so neither exists alone."""

from hashlib import sha256

from fastapi import Request, Response
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.errors import Invalid
from app.http.tables import IdempotencyRow


def reserve(session: Session, request: Request, body: bytes) -> IdempotencyRow | Response:
    """A row for the reply, or the earlier reply. It waits for a request with the same key to end."""
    key = sha256(f"{request.url.path} {request.headers['idempotency-key']}".encode()).hexdigest()
    # Clients pick a new multipart boundary for each try.
    if boundary := request.headers.get("content-type", "").partition("boundary=")[2].strip('"'):
        body = body.replace(boundary.encode(), b"")
    row = IdempotencyRow(key=key, fingerprint=sha256(request.scope["query_string"] + b" " + body).hexdigest())
    try:
        session.add(row)
        session.flush()
    except IntegrityError:
        session.rollback()
        first = session.get_one(IdempotencyRow, key)
        if first.fingerprint != row.fingerprint:
            message = "This key was already used for a different request"
            raise Invalid.at(("header", "Idempotency-Key"), message) from None
        return Response(first.body, first.status, {**first.headers, "Idempotent-Replayed": "true"})
    return row


def remember(row: IdempotencyRow, response: Response) -> None:
    row.status, row.headers, row.body = response.status_code, dict(response.headers), bytes(response.body)
