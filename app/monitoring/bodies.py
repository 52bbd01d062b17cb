"""Request bodies as events: plain lists, and CloudEvents 1.0 in structured, batch and binary mode."""

import base64
import binascii
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

from pydantic import ValidationError

from app.errors import Fault, Invalid
from app.json_text import read_json
from app.settings import get_settings
from models.rolling import Event, Reading, WorkReport

Place = tuple[str | int, ...]


@dataclass
class Batch:
    """The events of one request, with all that is wrong with their form."""

    kind: type[Reading] | type[WorkReport]
    items: list[tuple[Place, Any]] = field(default_factory=list)  # as sent
    events: list[Event] = field(default_factory=list)
    message_ids: list[tuple[str, str]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def add(self, place: Place, item: Any) -> None:
        settings = get_settings()
        if len(self.items) >= settings.max_events:
            raise Invalid.of([(place, f"The number of events is over {settings.limit('max_events')}")])
        self.items.append((place, item))
        try:
            self.events.append(self.kind.model_validate(item))
        except ValidationError as error:
            self.faults += [((*place, *fault["loc"]), _message(fault)) for fault in error.errors()]


def _message(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "missing" and fault["loc"] == ("unit",):
        return "A reading needs its unit, 'days' or 'hours': it is never guessed"
    return "Unknown field" if fault["type"] == "extra_forbidden" else str(fault["msg"])


def listed(kind: type[Reading] | type[WorkReport], name: str, body: Any) -> Batch:
    """From `{name: [...]}`."""
    batch = Batch(kind)
    if not isinstance(body, dict) or not isinstance(body.get(name), list):
        raise Invalid.of([((name,), f'Expected an object with a list: {{"{name}": [...]}}')])
    batch.faults += [((other,), "Unknown field") for other in body if other != name]
    for index, item in enumerate(body[name]):
        batch.add((name, index), item)
    return batch


def readings(raw: bytes, headers: Mapping[str, str]) -> Batch:
    """The mode is told from the content, since gateways are careless with Content-Type."""
    body, batch = read_json(raw), Batch(Reading)
    if isinstance(body, list):
        for index, event in enumerate(body):
            _structured(batch, (index,), event)
    elif "cloudevents" in headers.get("content-type", "") or (
        isinstance(body, dict) and "specversion" in body
    ):
        _structured(batch, (), body)
    elif any(name.startswith("ce-") for name in headers):
        attributes = {name[3:]: unquote(value) for name, value in headers.items() if name.startswith("ce-")}
        _identify(batch, ("header",), "ce-", attributes)
        batch.add((), body)
    else:
        return listed(Reading, "readings", body)
    return batch


def _structured(batch: Batch, place: Place, event: Any) -> None:
    if not isinstance(event, dict):
        raise Invalid.of([(place, "Expected a CloudEvent")])
    _identify(batch, place, "", event)
    if "data_base64" not in event:
        return batch.add((*place, "data"), event.get("data"))
    try:
        data = base64.b64decode(event["data_base64"], validate=True)
    except (binascii.Error, TypeError, ValueError):
        raise Invalid.of([((*place, "data_base64"), "This is not base64")]) from None
    batch.add((*place, "data_base64"), read_json(data))


def _identify(batch: Batch, place: Place, prefix: str, attributes: Mapping[str, Any]) -> None:
    if attributes.get("specversion") != "1.0":
        batch.faults.append(((*place, prefix + "specversion"), "A CloudEvent's specversion must be '1.0'"))
    for name in ("source", "id"):
        if not (isinstance(value := attributes.get(name), str) and value):
            batch.faults.append(((*place, prefix + name), f"A CloudEvent needs its {name}, as text"))
    batch.message_ids.append((attributes.get("source", ""), attributes.get("id", "")))
