from dataclasses import replace

import numpy as np
import pytest

from mirrorsync.scheduling import shares
from mirrorsync.scheduling.repair import Survey, is_in_place, is_needed
from mirrorsync.scheduling.timing import column, whole_column
from tests.support.records import Site


def repaired(site, **settings):
    site.crawl.settings = replace(site.crawl.settings, **settings)
    survey, pages = Survey(site.crawl), site.pages
    survey.add(
        whole_column(pages, "host_id"), column(pages, "learned_share"), column(pages, "importance"), {1: site.host}
    )
    correction = survey.correction()
    for page, rate in zip(pages, rates := correction.rates(pages), strict=True):
        shares.set_share(site.crawl, site.host, page, rate / correction.mean_rate)
    return rates


@pytest.fixture
def site():
    site = Site(4, budget=1, min_interval=0.1)
    for page, share in zip(site.pages, (0.2, 0.4, 1.0, 2.4), strict=True):
        shares.learn_share(site.crawl, site.host, page, share)
    return site


@pytest.mark.parametrize(
    "change", [{"budget": 1000}, {"min_interval": 3.99}, {"max_interval": 4}, {"learner": "uniform"}]
)
def test_a_setting_that_is_changed_and_changed_back_leaves_the_rates(site, change):
    before, settings = repaired(site), {name: getattr(site.crawl.settings, name) for name in change}
    assert np.ptp(rates := repaired(site, **change)) < 0.1 * rates.mean()
    assert repaired(site, **settings) == pytest.approx(before)


def test_what_a_bound_takes_from_one_url_goes_to_the_others(site):
    assert repaired(site, min_interval=2) == pytest.approx([1 / 16, 2 / 16, 5 / 16, 1 / 2])


def test_a_hosts_delay_caps_its_rates(site):
    assert repaired(site, host_delay=10).sum() == pytest.approx(0.1)


def test_a_url_that_an_update_leaves_at_its_bound_keeps_what_it_learned(site):
    repaired(site, min_interval=2)
    shares.learn_share(site.crawl, site.host, site.pages[3], site.pages[3].share)
    assert site.pages[3].learned_share == 2.4


def test_a_large_crawl_is_repaired_only_for_a_change_of_one_per_cent(site):
    site.crawl.url_count, site.crawl.share_total, site.crawl.drift = 100_000, 100_000, 999
    assert not is_needed(site.crawl)
    site.crawl.drift = 1001
    assert is_needed(site.crawl)


@pytest.mark.parametrize(
    ("urls", "stored", "due_at", "left_alone"),
    [
        (50_000, -1049, -1000, True),
        (50_000, -1051, -1000, False),
        (50_000, 1001, 1000, False),
        (50_000, 1, -1000, False),
        (50_000, np.nan, -1000, False),
        (40_000, -1009, -1000, False),
    ],
)
def test_a_repair_of_a_large_crawl_leaves_a_backlog_that_is_in_order(site, urls, stored, due_at, left_alone):
    site.crawl.url_count, now = urls, site.crawl.now
    assert is_in_place(site.crawl, np.array([now + stored]), np.array([now + due_at])).tolist() == [left_alone]
