import pytest

import symdyn as sd


@pytest.fixture
def loaded(tmp_path):
    """Load a text or bytes from a file with this extension."""

    def load(content, extension=".toml"):
        path = tmp_path / f"model{extension}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sd.load(path)

    return load
