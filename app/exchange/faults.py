"""Faults in a file. They are raised as Pydantic's ValidationError, like those of any other input."""

from collections.abc import Iterable

from pydantic import ValidationError
from pydantic_core import InitErrorDetails

from models.fields import fault

Place = tuple[str | int, ...]
Fault = tuple[Place, str]


class CellError(ValueError):
    """Why a cell cannot be read. Whoever catches it knows the place."""


def refusal(faults: Iterable[Fault]) -> ValidationError:
    details = [
        InitErrorDetails(type=fault(message), loc=place, input=None)
        for place, message in dict.fromkeys(faults)
    ]
    return ValidationError.from_exception_data("file", details)


def refuse(name: str, message: str) -> ValidationError:
    """One fault of a whole file or sheet, which may have no name."""
    return refusal([((name,) if name else (), message)])


def shown(value: object) -> str:
    """A cell's value, short and printable, for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:60] + "…")
