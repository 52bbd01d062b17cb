from typing import Annotated

from fastapi import Depends, Query, Request

from app.cases.service import get_case, load_version
from app.exchange.files import read_readings
from app.exchange.uploads import SentFile
from app.http.routing import Db, new_router
from app.json_text import read_json
from app.monitoring import bodies, examples, signatures
from app.monitoring.service import Receipt, receive
from models.rolling import WorkReport

router = new_router("monitoring")


async def _body(request: Request) -> bytes:
    return await request.body()


Body = Annotated[bytes, Depends(_body)]
ConfirmLeap = Annotated[
    bool, Query(description="Accept a date far in the future, and roll the case on to it")
]


@router.post("/cases/{id}/rul", status_code=202, openapi_extra=examples.READINGS_OR_TABLE)
def post_readings(
    id: str, body: Body, file: SentFile, request: Request, session: Db, confirm_leap: ConfirmLeap = False
) -> Receipt:
    """Store RUL readings, roll the case on to the newest, and re-plan if the plan no longer holds."""
    if file:
        case = load_version(session, id, get_case(session, id).version)
        body = read_readings(file.files, case, encoding=file.encoding).model_dump_json().encode()
    return receive(session, id, bodies.readings(body, request.headers), confirm_leap)


@router.post("/webhooks/rul/{id}", status_code=202, openapi_extra=examples.READINGS)
def post_signed_readings(
    id: str, body: Body, request: Request, session: Db, confirm_leap: ConfirmLeap = False
) -> Receipt:
    """The same for the case `id`, with a Standard Webhooks signature instead of an API key.

    Send the headers `webhook-id`, `webhook-timestamp` and `webhook-signature`.
    """
    signatures.verify(body, request.headers)
    return receive(session, id, bodies.readings(body, request.headers), confirm_leap)


@router.post("/cases/{id}/work", status_code=202, openapi_extra=examples.WORK)
def post_work(id: str, body: Body, session: Db, confirm_leap: ConfirmLeap = False) -> Receipt:
    """Report work as started, overrun, finished or cancelled. Only reported work resets ages."""
    return receive(session, id, bodies.listed(WorkReport, "work", read_json(body)), confirm_leap)
