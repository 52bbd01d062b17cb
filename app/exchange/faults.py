"""Faults in a file. A place in a table reads like ("assets.csv", "row 5", "column train")."""

from app.errors import Invalid

Place = tuple[str | int, ...]
Fault = tuple[Place, str]


class CellError(ValueError):
    """Why a cell cannot be read. Whoever catches it knows the place."""


def refuse(name: str, message: str) -> Invalid:
    """One fault of a whole file or sheet, which may have no name."""
    return Invalid.at((name,) if name else (), message)


def shown(value: object) -> str:
    """A cell's value, short and printable, for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:60] + "…")
