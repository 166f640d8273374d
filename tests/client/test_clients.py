import asyncio
import inspect
import json
import math
import pickle
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from mirrorsync.client import AsyncClient, Client, MirrorSyncError, ServiceError, Unreachable, clients, shapes
from tests.support.commands import examples, fill
from tests.support.site import Reply, Site, redirect, relay

URLS = [f"https://example.org/{number}" for number in range(5)]


class Blocking:
    """Lets the same tests drive the asynchronous client."""

    def __init__(self, client, runner):
        self._client, self._runner = client, runner

    def __getattr__(self, name):
        async def call(*args, **kwargs):
            result = getattr(self._client, name)(*args, **kwargs)
            return [row async for row in result] if inspect.isasyncgen(result) else await result

        return lambda *args, **kwargs: self._runner.run(call(*args, **kwargs))


@pytest.fixture(params=["blocking", "asynchronous"])
def connect(request):
    made = []
    with asyncio.Runner() as runner:

        def connect(*args, **kwargs):
            is_blocking = request.param == "blocking"
            client = Client(*args, **kwargs) if is_blocking else Blocking(AsyncClient(*args, **kwargs), runner)
            made.append(client.close if is_blocking else client.aclose)
            return client

        yield connect
        for close in made:
            close()


@pytest.fixture
def waits(monkeypatch):
    """The Retry-After that each wait was given. The waits themselves are skipped."""
    asked = []
    monkeypatch.setattr("mirrorsync.client.connection.backoff", lambda failures, after: asked.append(after) or 0)
    return asked


def has_shape(value, shape):
    assert shape.__required_keys__ <= value.keys()
    return value


def test_every_method_against_the_service(api, connect):
    client, start = connect(), datetime(2026, 1, 5, tzinfo=UTC)
    crawl = client.put_crawl("docs", budget="1/s", manual_clock=start, host_delay=0, min_interval=timedelta(minutes=2))
    assert has_shape(crawl, shapes.Crawl)["min_interval"] == 120
    assert client.change_crawl("docs", update_every="1m")["min_interval"] == 120
    assert [each["name"] for each in client.crawls()] == ["docs"]

    assert client.add_urls("docs", iter(URLS)) == {"added": 5, "existing": 0, "rejected": []}
    assert client.change_urls("docs", [{"url": URLS[4], "paused": True}])["changed"] == 1
    assert client.remove_urls("docs", [URLS[3]])["removed"] == 1
    assert [has_shape(row, shapes.Url)["url"] for row in client.urls("docs", page_size=1)] == [*URLS[:3], URLS[4]]
    assert [row["url"] for row in client.urls("docs", state="paused", host="example.org", search="4")] == [URLS[4]]
    assert [has_shape(client.change_host("docs", "example.org", paused=False), shapes.Host)] == list(
        client.hosts("docs")
    )
    plan = client.schedule("docs", until=start + timedelta(seconds=1), page_size=2)
    assert {has_shape(play, shapes.Play)["url"] for play in plan} == set(URLS[:3])

    first, *others = [has_shape(play, shapes.LeasedPlay)["lease"] for play in client.lease("docs", 9)["plays"]]
    assert client.extend("docs", others, duration="1h")["expires_at"] == "2026-01-05T01:00:00.000000Z"
    assert [has_shape(each, shapes.Terms)["lease"] for each in client.check_leases("docs", others)["plays"]] == others
    assert client.release("docs", others)["released"] == 2
    assert client.report("docs", [{"lease": first, "cost": 0}])["accepted"] == 1
    has_shape(client.set_clock("docs", start + timedelta(minutes=2)), shapes.Clock)
    client.report("docs", [{"url": URLS[0], "mode": "sync", "observed_at": start + timedelta(seconds=90), "cost": 1}])
    assert has_shape(next(iter(client.observations("docs", order="newest"))), shapes.Sample)["cost"] == 1
    feed = has_shape(client.changes("docs"), shapes.Changes)
    assert [has_shape(change, shapes.Change)["url"] for change in feed["changes"]] == [URLS[0]]
    assert client.changes("docs", cursor=feed["resume_cursor"])["changes"] == []
    assert len([has_shape(update, shapes.Update) for update in client.updates("docs")]) == 1
    assert not has_shape(client.forecast("docs", budget="5/h"), shapes.Forecast)["enough_samples"]
    assert has_shape(client.explain("docs", URLS[4]), shapes.Explanation)["held_by"] == "paused"

    admin = connect(token=client.create_token("admin")["secret"])
    token = has_shape(admin.create_token("reader", crawl="docs", name="index"), shapes.Token)
    admin.revoke_token(token["id"])
    assert [each["role"] for each in admin.tokens()] == ["admin"]
    admin.delete_crawl("docs")
    assert list(admin.crawls()) == []


def test_the_two_clients_have_the_same_methods():
    def methods(kind):
        return {
            name: inspect.signature(getattr(kind, name))
            for name in vars(kind)
            if name[0] != "_" and "close" not in name
        }

    assert methods(Client) == methods(AsyncClient)
    assert Client.lease.__doc__ == clients.operations.lease.__doc__


def test_a_long_list_goes_in_batches_and_rejections_keep_their_places(api):
    fill(api, [])
    answer = api.add_urls("docs", ("bad" if number in (7, 10_002) else URLS[0] for number in range(10_005)))
    assert (answer["added"], answer["existing"]) == (1, 10_002)
    assert [rejection["index"] for rejection in answer["rejected"]] == [7, 10_002]


def test_a_heavy_batch_is_split_to_fit_the_body_limit(api):
    fill(api, [])
    answer = api.add_urls("docs", [URLS[0] + "x" * 8000] * 2200 + ["bad"])
    assert (answer["existing"], answer["rejected"][0]["index"]) == (2199, 2200)


def test_a_batch_that_a_proxy_refuses_as_too_large_is_halved(api, own_service, site, connect):
    fill(api, [])
    forward = relay(own_service, [])
    site.pages["*"] = lambda hit: Reply("<h1>Too large</h1>", 413) if len(hit.body) > 1000 else forward(hit)
    answer = connect(site.origin).add_urls("docs", [*(f"{URLS[0]}/{number}" for number in range(99)), "bad"])
    assert (answer["added"], answer["rejected"][0]["index"]) == (99, 99)
    assert [hit.status for hit in site.log] == [413, 413, 200, 200, 200, 200]
    with pytest.raises(ServiceError, match="raise its limit"):
        connect(site.origin).add_urls("docs", [URLS[0] + "x" * 1000])


def test_mistakes_that_would_pass_quietly_are_refused(api):
    with pytest.raises(TypeError, match="must be a list"):
        api.add_urls("docs", URLS[0])
    with pytest.raises(ValueError, match="JSON"):
        api.report("docs", [{"lease": "x", "cost": math.nan}])
    for name in ("", "..", "docs/urls"):
        with pytest.raises(MirrorSyncError, match="not a name"):
            api.delete_crawl(name)


@pytest.mark.parametrize("server", ["ftp://127.0.0.1", "http://", "http://127.0.0.1:x", "127.0.0.1:99999", "a..b"])
def test_a_malformed_address_is_named(server):
    with pytest.raises(MirrorSyncError, match="not a service's address"):
        Client(server)


def test_an_error_carries_the_services_message_and_is_not_retried(api, connect, waits):
    with pytest.raises(ServiceError, match=r"budget.*500/day") as caught:
        connect().put_crawl("docs", budget="plenty")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.code, copy.is_temporary, waits) == (str(caught.value), caught.value.code, False, [])


def test_an_outage_is_outlasted_and_a_lost_answer_counts_once(api, own_service, site, connect, waits):
    fill(api, URLS[:1])
    (play,) = api.lease("docs", 1)["plays"]
    site.pages["*"] = relay(own_service, [Reply("Bad gateway", 502), Reply("", 503, {"Retry-After": "7"}), "lose"])
    assert connect(site.origin).report("docs", [{"lease": play["lease"], "cost": 0}])["duplicate"] == 1
    assert waits == [None, 7, None]
    assert len(list(api.observations("docs"))) == 1


def test_a_deletion_whose_answer_was_lost_is_done(api, own_service, site, connect, waits):
    fill(api, [])
    site.pages["*"] = relay(own_service, ["lose"])
    connect(site.origin).delete_crawl("docs")
    with pytest.raises(ServiceError, match="no crawl"):
        connect(site.origin).delete_crawl("docs")


def test_a_token_is_never_made_twice(own_service, site, connect, waits):
    site.pages["*"] = relay(own_service, ["lose"])
    with pytest.raises(Unreachable):
        connect(site.origin).create_token("admin")
    assert len(site.log) == 1


def test_retries_end(site, connect, waits):
    site.pages["*"] = Reply(status=None)
    with pytest.raises(Unreachable, match=site.origin):
        connect(site.origin, retries=2).get_crawl("docs")
    assert len(site.log) == 3
    site.pages["*"] = Reply("", 503, {"Retry-After": "3600"})
    with pytest.raises(ServiceError) as caught:
        connect(site.origin).get_crawl("docs")
    assert (caught.value.retry_after, len(site.log)) == (3600, 4)


def test_another_kind_of_server_is_recognised(site, connect):
    site.pages["*"] = "<p>Welcome"
    with pytest.raises(ServiceError, match="not as MirrorSync does"):
        connect(site.origin).get_crawl("docs")


def test_the_import_is_light():
    script = "import json, sys, mirrorsync.cli.main, mirrorsync.client; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert not {"numpy", "sqlalchemy", "fastapi", "pydantic", "scrapy", "lxml", "rich"} & set(loaded)


def test_the_loop_in_the_docs_follows_redirects_and_survives_a_refused_connection(api, site):
    with Site() as closed:
        pass
    _, (_, loop), *_ = examples("reference/client.md", site)
    site.pages["/old"] = redirect("/news", 301)
    fill(api, [site.url("/old"), closed.url("/")])
    exec(loop.replace('wait="2s"', "wait=0"), {})
    assert {sample["status"]: sample["failed"] for sample in api.observations("docs")} == {200: False, None: True}


def test_the_examples_in_the_docs(api, site, capsys):
    for _, code in examples("reference/client.md", site):
        exec(code, {})
    assert {sample["url"] for sample in api.observations("docs")} == {site.url("/"), site.url("/news")}
    assert "500/day" in capsys.readouterr().out
