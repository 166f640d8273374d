import pytest

from tests.support.ledger import query
from tests.support.remote import START, RemoteCrawl, offset, pages
from tests.support.waiting import eventually


def test_a_crawl_needs_only_a_budget(any_service):
    crawl = RemoteCrawl(any_service.http, "only-a-budget")
    created = crawl.send("PUT", budget="864/day")
    assert created.status_code == 201
    expected = {"budget": 0.01, "min_interval": 60, "max_interval": 90 * 86_400, "learner": "async-mirror-sync"}
    expected |= {"gradient": "fitted", "probe_probability": 0.01, "host_delay": 1, "burst": 30, "manual_clock": None}
    assert created.json().items() >= (expected | {"url_count": 0, "warnings": []}).items()
    assert crawl.send("PUT", budget="864/day").status_code == 200


def test_put_replaces_and_patch_keeps(any_service):
    crawl = any_service.crawl(max_cost=5)
    assert crawl.call("PATCH", budget=2).items() >= {"budget": 2, "max_cost": 5}.items()
    assert crawl.call("PATCH", max_cost=None)["max_cost"] == 1
    replaced = crawl.call("PUT", budget=3)
    assert (replaced["host_delay"], replaced["seed"], offset(replaced["manual_clock"])) == (1, 7, 0)


def test_the_seed_and_the_clock_are_fixed(service):
    crawl = service.crawl().at(50)
    assert offset(crawl.call("PUT", budget=1, seed=7, manual_clock=START)["now"]) == 50
    for field in ("seed", "manual_clock"):
        refused = crawl.send("PATCH", **{field: 8})
        assert (refused.status_code, field in refused.json()["detail"]) == (409, True)


def test_only_a_manual_clock_moves(service):
    assert service.crawl(manual_clock=None).send("POST", "/clock", now=START).status_code == 409


def test_crawls_are_listed_in_pages(any_service):
    names = {any_service.crawl().name for _ in range(3)}
    listed, cursor = [], ""
    while cursor is not None:
        page = any_service.http.get("/v1/crawls", params={"limit": 2, "cursor": cursor}).json()
        listed, cursor = listed + [crawl["name"] for crawl in page["crawls"]], page["next_cursor"]
    assert names <= set(listed) and len(set(listed)) == len(listed)


def test_deleting_frees_the_name_and_then_the_rows(any_service):
    crawl = any_service.crawl()
    crawl.add(pages(20))
    crawl.finish(crawl.lease(), cost=0)
    ((crawl_id,),) = query(any_service.database_url, "SELECT crawl_id FROM crawl_names WHERE name = ?", crawl.name)
    crawl.call("DELETE")
    assert crawl.send("GET").status_code == 404
    assert crawl.call("PUT", budget=1)["url_count"] == 0
    left = "SELECT 1 FROM {} WHERE crawl_id = ?"
    eventually(lambda: not query(any_service.database_url, left.format("crawls"), crawl_id))
    for table in ("urls", "schedules", "observations", "hosts", "updaters"):
        assert not query(any_service.database_url, left.format(table), crawl_id)


def test_the_budget_wins_over_max_interval(service):
    crawl = service.crawl(budget="1/h", max_interval="2h")
    crawl.add(pages(10))
    assert sum(crawl.rates().values()) == pytest.approx(1 / 3600)
    assert "Raise budget to 120/day" in crawl.warnings()


def test_min_interval_wins_over_the_budget(service):
    crawl = service.crawl(budget=10, min_interval=4)
    crawl.add(pages(2))
    assert list(crawl.rates().values()) == [0.25, 0.25]
    assert "Lower min_interval" in crawl.warnings()


def test_a_new_budget_moves_rates_and_due_times_at_once(any_service):
    crawl = any_service.crawl(budget="10/day", update_every="30d")
    crawl.add(pages(10), synced_at=START)
    crawl.call("PATCH", budget="10/h")
    assert sum(crawl.rates().values()) == pytest.approx(10 / 3600)
    assert len(crawl.at(3600).lease()) == 10
