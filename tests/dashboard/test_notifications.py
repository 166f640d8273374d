"""Subscriptions in the dashboard. The receiver is a server of the test's own."""

import json

import pytest
from selectolax.lexbor import LexborHTMLParser

from mirrorsync.server import running
from tests.dashboard.reading import errors, opened, said, send
from tests.support.remote import RemoteService
from tests.support.site import Reply, Site


@pytest.fixture
def receiver():
    with Site({"*": Reply()}) as site:
        yield site


@pytest.fixture
def crawl(tmp_path):
    with running(f"sqlite:///{tmp_path}/own.db", "admin", allow_private_receivers=True) as address:
        remote = RemoteService(address, token="admin")
        with remote.http:
            yield remote.crawl()


def test_a_subscription_is_added_tested_and_removed(crawl, receiver):
    form = {"receiver": receiver.url("/hook/private"), "name": "team", "gone": "on", "patterns": "*/a*\r\n*/b*"}
    answer = send(crawl, "notifications", **form)
    secret = said(LexborHTMLParser(answer.text), "#secret")
    assert secret.startswith("whsec_") and "set-cookie" not in answer.headers
    (stored,) = crawl.listed("subscriptions")
    assert (stored["name"], stored["kinds"], stored["patterns"]) == ("team", ["gone"], ["*/a*", "*/b*"])
    for later in (send(crawl, "notifications", **form).text, opened(crawl, "/notifications").html):
        assert secret not in later and "private" not in later
    assert send(crawl, "notifications/test", name="team").status_code == 303
    assert json.loads(receiver.hits("/hook/private")[0].body)["type"].endswith("test")
    receiver.pages["*"] = Reply(status=500)
    failed = crawl.http.get(send(crawl, "notifications/test", name="team").headers["location"])
    assert "500" in said(LexborHTMLParser(failed.text), "[role=alert]")
    assert "team" in said(opened(crawl, "/notifications/remove", name="team"), "main h2")
    send(crawl, "notifications/remove?name=team")
    assert crawl.listed("subscriptions") == []


def test_an_admin_of_one_crawl_names_no_receiver(crawl, receiver):
    token = crawl.http.post("/v1/tokens", json={"role": "admin", "crawl": crawl.name}).json()["secret"]
    crawl.http.headers["Authorization"] = f"Bearer {token}"
    assert opened(crawl, "/notifications").css_first("#receiver") is None
    assert send(crawl, "notifications", receiver=receiver.url("/hook")).status_code == 403
    assert crawl.listed("subscriptions") == []


@pytest.mark.parametrize(("name", "text"), [("receiver", "hunter2"), ("name", "my team"), ("patterns", "pricing")])
def test_a_refused_form_does_not_show_the_receiver(crawl, receiver, name, text):
    answer = send(crawl, "notifications", **{"receiver": receiver.url("/hunter2"), name: text})
    assert list(errors(answer)) == [name]
    assert "hunter2" not in answer.text and crawl.listed("subscriptions") == []


def test_a_private_receiver_needs_the_services_flag(service, receiver):
    assert "private" in errors(send(service.crawl(), "notifications", receiver=receiver.url("/")))["receiver"]
