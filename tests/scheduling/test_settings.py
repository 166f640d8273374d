import pytest

from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.warnings import Findings, warnings_for
from mirrorsync.units import DAY
from tests.support.records import Site


@pytest.mark.parametrize(("urls", "period"), [(1, 5), (700, 100), (10**7, DAY)])
def test_the_automatic_period_is_a_seventh_of_the_mean_interval_within_its_bounds(urls, period):
    assert Settings(budget=1).update_after(0, 0, urls) == period


def test_updates_at_given_times_end_with_the_last():
    settings = Settings(budget=1, update_at=(10, 20))
    assert [settings.update_after(time, 0, 1) for time in (0, 10, 20)] == [10, 20, None]


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"min_interval": 9, "max_interval": 8}, "min_interval"),
        ({"update_every": 1, "update_at": (1,)}, "update_at"),
        ({"gradient": "probe", "probe_probability": 0}, "probe_probability"),
    ],
)
def test_a_contradiction_names_its_field(given, field):
    assert Settings(budget=1, **given).contradiction()[0] == field


@pytest.mark.parametrize(
    ("settings", "codes"),
    [
        ({}, []),
        ({"max_interval": 1999}, ["budget_too_small"]),
        ({"min_interval": 2001}, ["budget_unused"]),
        ({"synced": False, "burst": 20}, []),
        ({"synced": False, "burst": 10}, ["first_pass"]),
    ],
)
def test_the_warnings_that_follow_from_settings(settings, codes):
    assert [warning.code for warning in warnings_for(Site(**settings).crawl, Findings())] == codes


def test_a_tenth_of_the_urls_failing_is_warned_of_with_the_reason():
    site, found = Site(), Findings(commonest_error="HTTP 403")
    site.see(0, 1, status=403)
    assert not warnings_for(site.crawl, found)
    site.see(1, 1, status=403)
    assert (
        "2 are failing and 0 are gone. The commonest reason is: HTTP 403" in warnings_for(site.crawl, found)[0].message
    )
