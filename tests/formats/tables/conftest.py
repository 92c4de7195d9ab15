import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that says nothing of its format."""

    def save(content, name="table", encoding="utf-8"):
        (path := tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode(encoding)
        )
        return path

    return save
