import pytest


@pytest.fixture
def save(tmp_path):
    """Writes bytes to a file whose name, unless one is given, tells nothing of them."""

    def write(data, name="evidence"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write
