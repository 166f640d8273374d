"""The examples of docs/reference/notifications.md, run as they are written."""

import json
import sys

import pytest

from mirrorsync.receivers import webhooks
from mirrorsync.server import running
from tests.support.commands import api, examples, shell, site, started  # noqa: F401
from tests.support.receivers import OK, Hook, sync
from tests.support.remote import RemoteService, pages, synced
from tests.support.waiting import eventually

# ruff: noqa: F811


@pytest.fixture
def own_service(tmp_path):
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        yield RemoteService(address)


def test_the_commands(api, site):
    (_, commands), *_, (_, token) = examples("reference/notifications.md", site)
    api.put_crawl("docs", budget=1)
    site.pages["/hook"] = OK
    assert "*/pricing/*" in shell(commands).out
    assert len(site.log) == 1 and not list(api.subscriptions("docs"))
    admin = shell("mirrorsync tokens create admin").out.strip()
    assert shell(f"MIRRORSYNC_TOKEN={admin} {token}").out


def test_the_body_has_the_fields_shown(own_service, site):
    shown = json.loads(examples("reference/notifications.md", site)[1][1])
    crawl = own_service.crawl()
    crawl.add(pages(1))
    hook = Hook(site, crawl)
    sync(crawl, pages(1))
    sent = json.loads(eventually(hook.hits)[0].body)

    def shape(body):
        return body["type"], list(body), list(body["data"]), list(body["data"]["events"][0])

    assert shape(sent) == shape(shown)


def test_the_receiver_prints_signed_events_and_refuses_another_key(own_service, site, monkeypatch):
    monkeypatch.setenv("MIRRORSYNC_WEBHOOK_SECRET", secret := webhooks.new_secret())
    program = examples("reference/notifications.md", site)[2][1].replace(
        "9000), Receiver).serve_forever()", "0), Receiver)"
    )
    program = program.replace("\nHTTPServer(", "\nserver = HTTPServer(")
    with started(
        sys.executable, "-c", f"{program}print(server.server_port, flush=True); server.serve_forever()"
    ) as run:
        receiver = f"http://127.0.0.1:{int(run.stdout.readline())}/"
        crawl = own_service.crawl()
        crawl.add(pages(1))
        crawl.call("POST", "/subscriptions", receiver=receiver, name="index")
        assert crawl.send("POST", "/subscriptions/index/test").json()["detail"] == "The receiver answered 401."
        crawl.call("POST", "/subscriptions", receiver=receiver, name="index", secret=secret)
        sync(crawl, pages(1))
        eventually(lambda: crawl.listed("subscriptions")[0]["last_sent_at"])
        assert run.stdout.readline() == f"1 new {pages(1)[0]}\n"


def test_an_alert_has_the_fields_shown(own_service, site):
    shown = json.loads(examples("reference/notifications.md", site)[3][1])
    crawl = own_service.crawl()
    crawl.add(pages(1))
    hook = Hook(site, crawl, alert_after=60)
    crawl.report(synced(pages(1)[0], 0, status=403))
    crawl.at(60)
    (sent,) = json.loads(eventually(hook.hits)[0].body)["data"]["alerts"]
    assert list(sent) == list(shown) and all(sent[name] == shown[name] for name in ("subject", "state", "cause"))
