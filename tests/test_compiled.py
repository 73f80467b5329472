import runpy

import numba
import numpy as np

KERNEL = """
from numba import float64
from windpeak._compiled import given, kernel

@kernel([(given(float64),)])
def last(numbers):
    return numbers[-1]
"""


def compiled(folder):
    return runpy.run_path(str(folder / "one.py"), run_name="runpy")["last"]


def last_of_three(folder):
    return compiled(folder)(np.arange(3.0))


def test_a_damaged_cache_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "one.py").write_text(KERNEL)
    assert last_of_three(tmp_path) == 2
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:20])
    assert last_of_three(tmp_path) == last_of_three(tmp_path) == 2
    assert compiled(tmp_path).stats.cache_hits


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "one.py").write_text(KERNEL)
    (blocked := tmp_path / "__pycache__").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(blocked))
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    assert last_of_three(tmp_path) == 2
    assert not list(tmp_path.rglob("*.nbi"))
