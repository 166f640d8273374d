from base64 import b64encode

import pytest

from mirrorsync.crawls import subscriptions
from mirrorsync.server import running
from tests.support.commands import site  # noqa: F401
from tests.support.receivers import Hook, sync
from tests.support.remote import RemoteCrawl, RemoteService, pages
from tests.support.site import Reply
from tests.support.waiting import eventually

# ruff: noqa: F811


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    with running(f"sqlite:///{tmp_path_factory.mktemp('closed')}/db", "admin", allow_private_receivers=True) as address:
        yield RemoteService(address, token="admin")


def test_only_an_admin_of_the_whole_service_names_a_receiver(closed, site):
    crawl = closed.crawl()
    token = closed.http.post("/v1/tokens", json={"role": "admin", "crawl": crawl.name}).json()["secret"]
    limited = RemoteCrawl(RemoteService(closed.address, token=token).http, crawl.name)
    hook = Hook(site, crawl)
    for fields in ({}, {"name": hook.name}):
        assert limited.send("POST", "/subscriptions", receiver=site.url("/theirs"), **fields).status_code == 403
    assert [each["receiver"] for each in limited.listed("subscriptions")] == [f"{site.origin}/…"]
    limited.call("DELETE", f"/subscriptions/{hook.name}")
    assert limited.send("DELETE", f"/subscriptions/{hook.name}").json()["code"] == "unknown_subscription"


def test_subscribing_again_keeps_the_position_and_the_secret_and_ends_a_backoff(closed, site):
    crawl = closed.crawl()
    crawl.add(pages(2))
    hook = Hook(site, crawl, answer=Reply(status=429, headers={"Retry-After": "3000"}))
    sync(crawl, pages(2))
    eventually(lambda: crawl.listed("subscriptions")[0]["retry_at"])
    hook.answers(Reply(status=204))
    again = crawl.call("POST", "/subscriptions", receiver=site.url("/hook"), patterns=["*/1"])
    assert (again["name"], again["secret"], len(crawl.listed("subscriptions"))) == (hook.name, None, 1)
    assert [event["url"] for event in eventually(hook.events)] == pages(2)[1:]


def test_a_secret_of_ones_own_signs_the_test_message_and_a_failure_is_explained(closed, site):
    crawl = closed.crawl()
    Hook(site, crawl, "/old", name="index")
    hook = Hook(site, crawl, name="index", secret="whsec_" + b64encode(b"k" * 24).decode())
    assert crawl.call("POST", "/subscriptions/index/test") == {"delivered": True}
    assert [batch["events"] for batch in hook.batches()] == [[]]
    hook.answers(Reply(status=401))
    assert crawl.send("POST", "/subscriptions/index/test").json()["detail"] == "The receiver answered 401."


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"receiver": "hidden"}, "receiver"),
        ({"receiver": "http:///hidden"}, "receiver"),
        ({"receiver": "http://127.0.0.1:hidden/"}, "receiver"),
        ({"receiver": "http://127.0.0.1:99999/hidden"}, "receiver"),
        ({"receiver": "http://127.0.0.1/hidden\n"}, "receiver"),
        ({"receiver": "nosuchscheme://hidden"}, "receiver"),
        ({"secret": "hidden"}, "secret"),
        ({"secret": "whsec_hiddenAA"}, "secret"),
        ({"receiver": "json://127.0.0.1/", "secret": "hidden"}, "secret"),
        ({"kinds": ["edited"]}, "kinds.0"),
        ({"patterns": [""]}, "patterns.0"),
    ],
)
def test_bad_input_is_named_and_not_repeated(closed, site, fields, field):
    crawl = closed.crawl()
    refused = crawl.send("POST", "/subscriptions", **{"receiver": site.url("/hook"), **fields})
    assert (refused.status_code, refused.json()["field"]) == (422, field)
    assert "hidden" not in refused.text and crawl.listed("subscriptions") == []


@pytest.mark.parametrize("start", ["http://127.0.0.1", "HTTP://localhost", "https://2130706433", "json://127.0.0.1"])
def test_a_private_receiver_needs_the_flag(service, site, start):
    refused = service.crawl().send("POST", "/subscriptions", receiver=f"{start}:{site.server_port}/hook")
    assert refused.status_code == 422 and "--allow-private-receivers" in refused.json()["detail"]


def test_the_list_has_pages_and_a_limit(closed, site, monkeypatch):
    monkeypatch.setattr(subscriptions, "MAX_SUBSCRIPTIONS", 3)
    crawl = closed.crawl()
    names = [Hook(site, crawl, f"/{number}").name for number in range(3)]
    assert [each["name"] for each in crawl.listed("subscriptions", limit=2)] == names
    assert crawl.send("POST", "/subscriptions", receiver=site.url("/4")).json()["code"] == "too_many_subscriptions"
