import pytest


@pytest.fixture(autouse=True)
def jobs_dir(tmp_path, monkeypatch):
    monkeypatch.setenv("LINKPLAN_JOBS_DIR", str(folder := tmp_path / "jobs"))
    return folder
