import numpy as np
import pytest

from mirrorsync.scheduling import moves, pruning
from mirrorsync.scheduling.health import source_failed
from mirrorsync.scheduling.sources import Source, note_read, read_interval
from mirrorsync.scheduling.state import Host
from mirrorsync.units import DAY
from tests.support.records import Site


@pytest.fixture
def crawl():
    crawl = Site(1000).crawl
    crawl.source_count = 1
    return crawl


def source(**fields):
    return Source(1, 0, "https://a.test/sitemap.xml", 1, 1, **fields)


def test_a_source_whose_reads_bring_nothing_is_read_once_a_mean_interval(crawl):
    crawl.price = 10_000
    assert read_interval(crawl, source(gain_seconds=1e8)) == crawl.mean_interval


def test_four_times_the_gain_halves_the_interval(crawl):
    crawl.price = 10_000
    slow, fast = (read_interval(crawl, source(gain=gain, gain_seconds=1e7)) for gain in (1000, 4000))
    assert slow / fast == pytest.approx(2, rel=0.01)


def test_reads_take_a_third_of_the_budget_at_most(crawl):
    crawl.price, crawl.source_count = 1e-9, 50
    assert crawl.source_count / read_interval(crawl, source()) == pytest.approx(crawl.settings.budget / 3)


def test_a_dated_child_is_read_seldom_unless_its_date_has_lied(crawl):
    assert read_interval(crawl, source(parent_id=9, modified_at=5)) == 7 * DAY
    assert read_interval(crawl, source(parent_id=9, modified_at=5, date_has_lied=True)) < crawl.mean_interval


def test_the_next_read_waits_while_the_syncs_that_this_one_made_due_are_worked_off(crawl):
    crawl.price = 1
    calm, busy, flooded = (source(gain=1e6, gain_seconds=1e6, made_due=count) for count in (0, 400, 10**6))
    for each in (calm, busy, flooded):
        note_read(crawl, each, 0)
    assert calm.due_at < busy.due_at < flooded.due_at == crawl.mean_interval / 2


def test_a_failing_source_is_still_tried_once_a_mean_interval(crawl):
    failing = source(failures=30)
    source_failed(crawl, Host(1, "a.test"), failing, 0, "down")
    assert failing.due_at == crawl.mean_interval


def test_exclude_wins_over_include():
    filtered = source(include='["*/docs/*"]', exclude='["*.pdf"]')
    assert filtered.admits(["h/docs/a", "h/docs/a.pdf", "h/blog/a"]) == [True, False, False]


@pytest.mark.parametrize(
    ("missing", "listed", "waited", "all_read", "confirmed", "removed", "held"),
    [
        (1, 19, 3600, True, False, 0, 0),
        (1, 19, 7200, True, False, 1, 0),
        (1, 19, DAY, False, False, 0, 0),
        (3, 7, 7200, True, False, 3, 0),
        (4, 6, 2 * DAY, True, False, 0, 4),
        (1, 0, 2 * DAY, True, False, 0, 1),
        (98, 2, 3 * DAY, True, False, 98, 0),
        (98, 2, 1, True, True, 98, 0),
    ],
)
def test_what_a_prune_removes(missing, listed, waited, all_read, confirmed, removed, held):
    verdict = pruning.judge(
        np.zeros(missing),
        listed,
        waited,
        pruning.Listings(waited if all_read else -1, waited),
        waited if confirmed else None,
    )
    assert (verdict.removable.sum(), verdict.held) == (removed, held)


def test_spellings_of_one_page_are_not_many_pages():
    spellings = ["http://a.test/x", "https://www.a.test/x/", "https://a.test/X.html", "https://a.test/x/index.php"]
    assert len(set(map(moves.page_key, spellings))) == 1
    assert moves.page_key("https://a.test/x?page=2") != moves.page_key("https://a.test/x")


def test_what_dates_seemed_to_gain_is_soon_forgotten_once_they_prove_noise(crawl):
    crawl.price = crawl.mean_interval / 10
    heeded, ignored = source(last_read_at=0, gain=500), source(last_read_at=0, gain=500)
    note_read(crawl, heeded, 3 * crawl.mean_interval)
    note_read(crawl, ignored, 3 * crawl.mean_interval, dates_are_noise=True)
    assert heeded.read_interval < crawl.mean_interval / 10
    assert ignored.read_interval == crawl.mean_interval
