"""The independent referee and the reference cases, which lie beside the repository where there are any."""

import importlib.util
from functools import cache
from pathlib import Path

import pytest

from models import Case

SHARED = Path(__file__).parents[3] / "shared"


def _shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


@cache
def referee():
    spec = importlib.util.spec_from_file_location("referee", _shared("referee.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def shared_case(name):
    return Case.model_validate_json(_shared(f"cases/{name}.json").read_bytes())
