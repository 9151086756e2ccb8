"""A faulty cache costs a compilation, never the run."""

import errno
import importlib.util
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
from ddc_select._core.compiled import kernel

@kernel
def times(x):
    return {} * x
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a kernel afresh, as a new process would, and call it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    path = tmp_path / "multiply.py"
    path.write_text(SOURCE.format(2))

    def load():
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, path.stem, module)
        spec.loader.exec_module(module)
        return module.times(21), bool(module.times.stats.cache_hits)

    assert load() == (42, False)
    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_an_empty_or_truncated_file_is_written_again(load, tmp_path, suffix, share):
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert [load(), load()] == [(42, False), (42, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_unwritable_file_is_done_without(load, tmp_path, suffix):
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.unlink()
    path.mkdir()  # This stops even root.
    assert [load(), load()] == [(42, False), (42, False)]


def test_a_full_disk_does_not_leave_old_code_in_use(load, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "multiply.py").write_text(SOURCE.format(10))
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [load(), load()] == [(210, False), (210, False)]


@pytest.mark.parametrize("change", ["class", "module", "arguments"])
def test_if_numba_changes_its_cache_we_do_without(load, monkeypatch, change):
    if change == "class":
        monkeypatch.delattr(numba.core.caching, "FunctionCache")
    elif change == "module":
        monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    else:
        cache = numba.core.caching.FunctionCache
        monkeypatch.setattr(cache, "__init__", lambda self, function, more: None)
    assert [load(), load()] == [(42, False), (42, False)]
