"""Programs that were written against a release keep working.

released.json lists what the release's docs, examples and `__all__` offered. Add to it, and never change it.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_imports_from_where_it_did_and_takes_the_same_arguments(name):
    module, _, attribute = name.rpartition(".")
    offered, old = getattr(import_module(module), attribute), RELEASED[name]
    fields = getattr(offered, "model_fields", None) or getattr(offered, "__dataclass_fields__", {})
    assert [
        member for member in old.get("members", ()) if not (member in fields or hasattr(offered, member))
    ] == []
    if "positional" in old:
        signature = inspect.signature(offered)
        assert list(signature.parameters)[: len(old["positional"])] == old["positional"]
        signature.bind(*old["positional"], **dict.fromkeys(old["keywords"]))
        signature.bind(**dict.fromkeys(old["required"]))
