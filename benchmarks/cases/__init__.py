"""The stored cases, and `index`, which gives each one's options and best known profits."""

import json
from pathlib import Path
from typing import Any


def path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.json")


def read(name: str) -> Any:
    return json.loads(path(name).read_bytes())
