"""Compiled code is cached where it is always current, or not at all."""

import pytest

from models.runtime import kernel


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Gives the cache of a small package, beside which nothing can be written."""
    for name in ("plant/clocks.py", "search/params.py", "__pycache__"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("")
    monkeypatch.setattr(kernel, "_HOME", tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    return lambda: kernel._cache_folder.__wrapped__(tmp_path / "search")


@pytest.mark.parametrize("changed", ["plant/clocks.py", "search/params.py"])
def test_an_upgrade_of_a_read_only_install_gets_a_new_cache(folder, tmp_path, changed):
    before = folder()
    assert before == folder() and before.startswith(str(tmp_path / "home" / "fleetplan"))
    (tmp_path / changed).write_text("LIMIT = 2")
    assert folder() != before


def test_with_no_home_either_a_kernel_runs_uncached(folder, tmp_path, monkeypatch, caplog):
    (tmp_path / "home").write_text("")
    nowhere = folder()
    assert nowhere is None and "NUMBA_CACHE_DIR" in caplog.text
    monkeypatch.setattr(kernel, "_cache_folder", lambda _: nowhere)
    double = kernel.kernel(lambda number: 2 * number)
    assert (double(21), double.stats.cache_path) == (42, None)
