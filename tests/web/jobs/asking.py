from tests.servers import wait_until

API = "/api/v1"
LATER = {"Prefer": "respond-async"}


def ended(client, accepted):
    """Return a job once it has ended, given the answer that accepted it."""
    assert accepted.status_code == 202, accepted.text
    wait_until(lambda: client.get(accepted.location).json["status"] not in ("accepted", "running"))
    return client.get(accepted.location).json


def results(client, accepted):
    ended(client, accepted)
    return client.get(f"{accepted.location}/results")
