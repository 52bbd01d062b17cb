"""The independent referee, and the reference cases, which lie beside the repository where there are any."""

from pathlib import Path

import pytest

from models import Case
from tests.support import referee as program

SHARED = Path(__file__).parents[3] / "shared"


def _shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


def referee():
    return program


def shared_case(name):
    return Case.model_validate_json(_shared(f"cases/{name}.json").read_bytes())
