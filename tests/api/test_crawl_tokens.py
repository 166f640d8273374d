"""A token names its crawl, and so outlives it."""

import pytest

from mirrorsync.server import running
from tests.support.remote import RemoteService


@pytest.fixture
def admin(database_url):
    with running(database_url, "admin") as address:
        yield RemoteService(address, token="admin").http


def token_for(admin, crawl, name="old"):
    secret = admin.post("/v1/tokens", json={"role": "admin", "crawl": crawl, "name": name}).json()["secret"]
    return {"Authorization": f"Bearer {secret}"}


def test_deleting_revokes_only_when_asked_and_creating_warns_of_what_is_left(admin):
    def create(**options):
        return admin.put("/v1/crawls/shop", json={"budget": 1}, **options).json()

    old, other = token_for(admin, "shop"), token_for(admin, "docs")
    assert admin.delete("/v1/crawls/shop?revoke_tokens=true").status_code == 404
    assert "older_tokens" not in create(headers=old)["warning_codes"]
    admin.delete("/v1/crawls/shop")
    again = create()
    assert again["warning_codes"][-1] == "older_tokens" and "old (admin)" in again["warnings"][-1]
    assert admin.delete("/v1/crawls/shop?revoke_tokens=true", headers=old).status_code == 200
    assert "older_tokens" not in create()["warning_codes"]
    assert [admin.get("/v1/crawls", headers=each).status_code for each in (old, other)] == [401, 200]
