import math
import random

import pytest

from tests.support.remote import START, pages

# Changes a second. The budget gives each page a fetch every 100 seconds on average.
CHANGES = dict(zip(pages(60), [0.01] * 20 + [0.0002] * 40, strict=True))
BUSY, QUIET = pages(60)[0], pages(60)[-1]


def true_staleness(rates):
    return sum(1 + rates[url] * math.expm1(-rate / rates[url]) / rate for url, rate in CHANGES.items()) / len(CHANGES)


@pytest.fixture(scope="module")
def crawl(service):
    crawl, chance = service.crawl(budget=0.6, min_interval=5, max_interval=2000, update_every=200), random.Random(1)
    crawl.add(list(CHANGES), synced_at=START)
    last = dict.fromkeys(CHANGES, 0)

    def cost(url, at):
        age, last[url] = at - last[url], at
        return int(chance.random() > math.exp(-CHANGES[url] * age))

    crawl.follow_plan(200, 40, cost)
    return crawl


def test_the_forecast_is_near_the_truth(crawl):
    forecast = crawl.call("GET", "/forecast")
    assert forecast["staleness"] == pytest.approx(true_staleness(crawl.rates()), rel=0.15)
    assert forecast["round_robin_staleness"] == pytest.approx(true_staleness(dict.fromkeys(CHANGES, 0.01)), rel=0.15)
    curve = [point["staleness"] for point in forecast["curve"]]
    assert curve == sorted(curve, reverse=True)
    assert all(point["staleness"] < point["round_robin_staleness"] for point in forecast["curve"])
    assert crawl.listed("updates")[-1]["staleness"] == pytest.approx(forecast["staleness"], rel=0.1)


def test_the_forecast_holds_at_intervals_far_below_those_sampled(crawl):
    (point,) = crawl.call("GET", "/forecast", budget=6)["curve"]
    assert point["round_robin_staleness"] == pytest.approx(true_staleness(dict.fromkeys(CHANGES, 0.1)), rel=0.15)


def test_the_budget_for_a_freshness_gives_that_freshness(crawl):
    needed = crawl.call("GET", "/forecast", freshness=0.95)["budget_needed"]
    assert crawl.call("GET", "/forecast", budget=needed)["curve"][0]["staleness"] == pytest.approx(0.05, rel=0.02)
    beyond = crawl.call("GET", "/forecast", freshness=0.9999)
    assert beyond["budget_needed"] is None and "min_interval" in beyond["note"]


@pytest.mark.parametrize("urls", [0, 5])
def test_with_too_few_samples_it_says_so(any_service, urls):
    crawl = any_service.crawl()
    crawl.add(pages(urls))
    forecast = crawl.call("GET", "/forecast")
    assert (forecast["enough_samples"], forecast["staleness"], "too few" in forecast["note"]) == (False, None, True)


def test_a_urls_curve_holds_the_truth_in_its_band(crawl):
    busy, quiet = (crawl.call("GET", "/explanation", url=url) for url in (BUSY, QUIET))
    middle = busy["curve"][len(busy["curve"]) // 2]
    assert middle["low"] * 0.9 <= -math.expm1(-0.01 * middle["age"]) <= middle["high"] * 1.1
    assert (busy["held_by"], "more often" in busy["reason"], "less often" in quiet["reason"]) == (
        "evidence",
        True,
        True,
    )
    assert 0 <= quiet["stale_probability"] < 0.2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"budget": 100}, "min_interval"),
        ({"budget": 0.01, "host_delay": 1000}, "host_cap"),
        ({"budget": 0.01, "learner": "uniform"}, "round_robin"),
        ({"budget": 0.01}, "no_samples"),
    ],
)
def test_what_holds_a_rate(any_service, settings, cause):
    crawl = any_service.crawl(**settings)
    crawl.add(pages(3))
    explanation = crawl.call("GET", "/explanation", url=BUSY)
    assert (explanation["held_by"], explanation["stale_probability"]) == (cause, None)
    assert crawl.send("GET", "/explanation", url=QUIET).status_code == 404
