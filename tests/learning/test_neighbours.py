import numpy as np
import pytest

from mirrorsync.learning.evidence import HALF_LIFE
from mirrorsync.learning.neighbours import DIRECTORY, FILE_NAME, NEWS_COLUMNS, GroupNews, groups_of
from mirrorsync.learning.samples import Samples

NO_NEWS = GroupNews.from_table(np.zeros((1, NEWS_COLUMNS)))
GROUP = np.array([0])
PROVEN = np.array([1e9, 1e9])


def after(news, costs, start=100, end=110, expected=0.1):
    """Syncs at `end` of pages that were last synced at `start`."""
    each = np.ones(len(costs))
    syncs = Samples(np.arange(len(costs)), (end - start) * each, np.array(costs, float), end * each)
    return news.after(np.zeros(len(costs), int), syncs, expected * each)


@pytest.mark.parametrize(
    ("other", "shared"),
    [
        ("https://a.test/v1/intro", [DIRECTORY]),
        ("https://a.test/v2/setup", [FILE_NAME]),
        ("https://a.test/v1/setup/?page=2/3", [DIRECTORY, FILE_NAME]),
        ("https://b.test/v1/setup", []),
    ],
)
def test_which_groups_two_urls_share(other, shared):
    ours, theirs = groups_of("https://a.test/v1/setup"), groups_of(other)
    assert [kind for kind in (DIRECTORY, FILE_NAME) if ours[kind] == theirs[kind]] == shared


def test_home_pages_of_two_hosts_share_no_group():
    assert not set(groups_of("https://a.test/")) & set(groups_of("https://b.test/"))


def test_the_keys_stay_as_they_are_stored():
    assert groups_of("https://a.test/v1/setup") == (-3071628300086769884, 2323453955129681285)


def test_the_columns_are_stored_in_their_released_order():
    news, _ = after(NO_NEWS, [1])
    assert news.to_table()[0] == pytest.approx([1, 0.9, 0.9, 90, 99, 0, 0])


@pytest.mark.parametrize(("synced_at", "hint"), [(50, 0.72), (100, 0.72), (105, 0.36), (110, 0), (200, 0)])
def test_a_hint_holds_as_far_as_the_copy_is_older_than_the_change(synced_at, hint):
    news, _ = after(NO_NEWS, [1, 1])
    assert news.hint(GROUP, np.array([synced_at])) == pytest.approx([hint])


@pytest.mark.parametrize(("costs", "expected"), [([0, 0], 0.1), ([1, 1], 1.0), ([1, 1], 0.0), ([1, 0, 0, 0], 0.25)])
def test_no_more_change_than_was_expected_gives_no_hint(costs, expected):
    news, _ = after(NO_NEWS, costs, expected=expected)
    assert news.hint(GROUP, np.zeros(1)) == pytest.approx([0])


def test_a_hint_counts_for_nothing_until_hints_have_come_true():
    news, _ = after(NO_NEWS, [1, 1])
    assert news.stale_chance(GROUP, np.zeros(1), np.zeros(2)) == pytest.approx([0])
    assert news.stale_chance(GROUP, np.zeros(1), PROVEN) == pytest.approx([0.72])


def test_a_groups_own_long_record_outweighs_the_crawls():
    news = after(NO_NEWS, [1, 1])[0]._replace(hint_squares=np.array([1000.0]))
    assert news.stale_chance(GROUP, np.zeros(1), PROVEN)[0] < 0.01


@pytest.mark.parametrize(("cost", "error"), [(1, 0.9), (0, -0.1)])
def test_the_next_sync_scores_the_hint(cost, error):
    _, regression = after(after(NO_NEWS, [1, 1])[0], [cost], end=120)
    assert regression == pytest.approx([0.72 * error, 0.72**2])


def test_news_fades_within_a_mean_interval_and_its_record_as_slowly_as_the_evidence():
    ones = GroupNews.from_table(np.ones((1, NEWS_COLUMNS)))
    assert ones.faded(np.array([0.3])).to_table()[0, :5] == pytest.approx(0.5)
    assert ones.faded(np.array([HALF_LIFE])).to_table()[0, 5:] == pytest.approx(0.5)
