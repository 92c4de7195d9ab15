import pytest

from linkplan.web.app import create_app


@pytest.fixture
def client(tmp_path):
    return create_app(
        require_token=False, database_url=f"sqlite:///{tmp_path}/links.sqlite"
    ).test_client()
