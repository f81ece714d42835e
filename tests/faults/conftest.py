from contextlib import contextmanager

import pytest

from symdyn_codegen import engine
from symdyn_codegen.native import runner, toolchain


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty kernel cache, and a process that remembers no kernel and no failure."""
    monkeypatch.setenv("SYMDYN_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(toolchain, "_failures", {})
    monkeypatch.setattr(engine, "_warned", set())
    if not toolchain.compilers():
        pytest.skip("needs a C compiler")
    runner._kernel.cache_clear()
    return tmp_path / "cache" / "kernels"


@pytest.fixture
def file_size_limit():
    """A context in which the system refuses to write past so many bytes of any file, as a full disk would."""
    resource = pytest.importorskip("resource")

    @contextmanager
    def limited(size):
        usual = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)

    return limited
