LINKS = "/api/v1/links"


def problem(response, status):
    """Return a problem document, having checked its status and its type."""
    assert (response.status_code, response.mimetype) == (status, "application/problem+json")
    assert response.json["status"] == status
    return response.json
