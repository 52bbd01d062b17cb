from sqlalchemy import select

from app.callbacks import service
from app.callbacks.tables import CallbackRow, DeliveryRow
from app.callbacks.views import Callback, CreatedCallback, Delivery, NewCallback
from app.cases.service import get_case, lock_case
from app.http.paging import Page, Paging
from app.http.routing import Db, new_router

router = new_router("callbacks")


@router.post("/cases/{id}/callbacks", status_code=201)
def add_callback(id: str, callback: NewCallback, session: Db) -> CreatedCallback:
    """Have a signed message posted to a URL whenever a solve of the case ends or its plan changes."""
    return CreatedCallback.model_validate(service.add_callback(session, id, callback))


@router.get("/cases/{id}/callbacks")
def list_callbacks(id: str, session: Db, paging: Paging) -> Page[Callback]:
    query = service.callbacks_of(get_case(session, id).id)
    return paging.page(session, query, CallbackRow.id, Callback.model_validate)


@router.delete("/cases/{id}/callbacks/{callback_id}", status_code=204)
def delete_callback(id: str, callback_id: str, session: Db) -> None:
    """Its pending messages and its log go with it."""
    lock_case(session, id)
    session.delete(service.get_callback(session, id, callback_id))


@router.get("/cases/{id}/callbacks/{callback_id}/deliveries")
def list_deliveries(id: str, callback_id: str, session: Db, paging: Paging) -> Page[Delivery]:
    """The delivery log of the last 30 days."""
    query = select(DeliveryRow).filter_by(callback_id=service.get_callback(session, id, callback_id).id)
    return paging.page(session, query, DeliveryRow.id, Delivery.model_validate)
