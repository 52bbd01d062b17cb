"""What becomes of records that cannot be read. Years of them are never all clean."""

from collections import Counter

from app.errors import Invalid
from app.exchange.faults import Fault
from app.exchange.headers import Header
from app.exchange.rows import Row
from models.fitting import Findings, TableName

_SHOWN_FAULTS = 10
_SPARE = ("running_hours", "duration_hours")  # a row is still true without them


class Unread:
    def __init__(self, table: TableName, findings: Findings) -> None:
        self._table, self._findings = table, findings
        self._reasons: dict[object, str] = {}  # by column, since each message quotes its own cell
        self._shown: list[Fault] = []
        self._dropped = 0
        self._first_passed: dict[object, Fault] = {}  # by column
        self._passed: Counter[object] = Counter()

    def drops(self, row: Row, faults: list[Fault]) -> bool:
        """Whether the row is left out for these faults."""
        spare = set(map(row.place, _SPARE))
        if not (grave := [fault for fault in faults if fault[0] not in spare]):
            for fault in faults:
                self._first_passed.setdefault(fault[0][-1], fault)
                self._passed[fault[0][-1]] += 1
            return False
        place, message = grave[0]
        column = place[-1] if place != row.place() else None
        example = f"A cell of {column} cannot be read. In row {row.number}: {message}" if column else message
        self._findings.leave_out(self._table, self._reasons.setdefault(column, example), [row.number])
        self._shown += grave[: _SHOWN_FAULTS - len(self._shown)]
        self._dropped += 1
        return True

    def finish(self, header: Header, rows: int) -> None:
        """Raises Invalid where most of the rows were left out."""
        if 2 * self._dropped > rows:
            raise Invalid.of(self._shown)
        if not rows:
            self._findings.warn(header.place(), f"The table of {self._table} has no rows")
        for column, (place, message) in self._first_passed.items():
            more = f"Rows count without such a cell, and the column has {self._passed[column]:,}"
            self._findings.warn(place, f"{message.rstrip('.')}. {more}")
        if self._dropped and self._table == "history":
            place, message = self._shown[0]
            self._findings.warn(
                place,
                f"{message.rstrip('.')}. Rows that cannot be read are left out, which can make an age or a "
                f"life too long. The history has {self._dropped:,}",
            )
