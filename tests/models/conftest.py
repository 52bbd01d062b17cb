import pytest

from models.bounds import dual
from models.bounds.params import DualParams


@pytest.fixture
def quick_bound(monkeypatch):
    """A looser bound, for a test that does not ask how close it is. Tuning it is most of a short solve."""
    monkeypatch.setattr(dual, "DUAL", DualParams(most_buckets=60, passes=((40, 0.04), (80, 0.02))))
