"""A flag for each solve option, made from the options' own model."""

import functools
import inspect
import json
from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from models import SolveOptions
from models.options import BaselineOptions

_BASELINE = "baseline_"
_FIELDS = SolveOptions.model_fields | {
    _BASELINE + name: field for name, field in BaselineOptions.model_fields.items()
}
_OBJECTS = {
    "baseline": "Such as task=overhaul,interval_days=365",
    "notice_days": "Such as overhaul=30,wash=2",
}
_TRUTH = {"true": True, "false": False}


def with_option_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's `options` parameter with the flags."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _FIELDS}
        command(**arguments, options=options_from(flags))

    own = [
        parameter for name, parameter in inspect.signature(command).parameters.items() if name != "options"
    ]
    parameters = [*own, *(_flag(name, field) for name, field in _FIELDS.items())]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    notes = [field.description, _OBJECTS.get(name)]
    if isinstance(field.default, str | int | float) and "By default" not in (field.description or ""):
        notes.append(f"Default: {field.default}")
    metavar = "NAME=VALUE,..." if name in _OBJECTS else "TASK" if name == "baseline_task" else "NUMBER"
    if get_origin(field.annotation) is Literal:
        metavar = "|".join(get_args(field.annotation))
    elif field.annotation is bool:
        metavar = "|".join(_TRUTH)
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=". ".join(filter(None, notes)))
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )


def options_from(flags: dict[str, str | None]) -> SolveOptions:
    values: dict[str, Any] = {}
    for name, text in flags.items():
        if text is None:
            continue
        if name in _OBJECTS:
            values[name] = _object(text, texts=["task"] if name == "baseline" else [])
        elif name.startswith(_BASELINE):
            value = text if name == "baseline_task" else _number(text)
            values.setdefault("baseline", {})[name.removeprefix(_BASELINE)] = value
        else:
            values[name] = _TRUTH.get(text.lower(), _number(text))
    return SolveOptions.model_validate(values)


def _object(text: str, texts: list[str]) -> dict[str, Any]:
    """JSON, or NAME=VALUE pairs in which all but `texts` are numbers."""
    try:
        if isinstance(value := json.loads(text), dict):
            return value
    except ValueError:
        pass
    pairs = (pair.partition("=") for pair in text.split(","))
    return {name.strip(): value if name.strip() in texts else _number(value) for name, _, value in pairs}


def _number(text: str) -> float | str:
    """Text that is no number is left for the options to accept or refuse."""
    try:
        return float(text)
    except ValueError:
        return text
