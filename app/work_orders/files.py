"""Work orders as a spreadsheet or a calendar."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo

from icalendar import Calendar, Event

from app.exchange.writer import Table
from app.work_orders.orders import WorkOrder

_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
_PLAIN = [name for name in WorkOrder.model_fields if name not in ("crew", "labels")]


def table(orders: Sequence[WorkOrder], zone: tzinfo | None = None) -> Table:
    """A column for each crew and label. With a `zone`, times are local ones that Excel takes as dates."""
    crews = sorted({crew for order in orders for crew in order.crew})
    labels = sorted({label for order in orders for label in order.labels})
    header = [*_PLAIN, *(f"crew.{crew}" for crew in crews), *(f"labels.{label}" for label in labels)]
    rows = []
    for order in orders:
        row = [getattr(order, name) for name in _PLAIN]
        row += [*map(order.crew.get, crews), *map(order.labels.get, labels)]
        if zone:
            row = [_local(cell, zone) if isinstance(cell, datetime) else cell for cell in row]
            row.append(zone.tzname(None))
        rows.append(row)
    return Table("work_orders", header=[*header, "time_zone"] if zone else header, rows=rows)


def calendar(orders: Sequence[WorkOrder], name: str, issued: datetime) -> bytes:
    # A calendar program replaces an event by one with the same UID and a higher SEQUENCE, of 31 bits.
    revision = int((issued - _EPOCH).total_seconds())
    whole = Calendar()
    whole.add("prodid", "-//fleetplan//work orders//EN")
    whole.add("version", "2.0")
    whole.add("x-wr-calname", " ".join(name.split()))
    for order in orders:
        crews = ", ".join(f"{heads} {crew}" for crew, heads in order.crew.items()) or "none"
        stop = "The train stops." if order.stops_production else "The train keeps running."
        event = Event()
        event.add("uid", order.id)
        event.add("sequence", revision)
        event.add("dtstamp", issued.astimezone(UTC))
        event.add("dtstart", order.start.astimezone(UTC))
        event.add("dtend", order.end.astimezone(UTC))
        event.add("summary", order.description)
        event.add("location", order.train)
        event.add("description", f"Work order {order.id}. Crew: {crews}. {stop}")
        whole.add_component(event)
    return bytes(whole.to_ical())


def _local(moment: datetime, zone: tzinfo) -> datetime:
    return moment.astimezone(zone).replace(tzinfo=None)
