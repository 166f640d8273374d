import numpy as np
import pytest

from mirrorsync.learning.evidence import HALF_LIFE
from mirrorsync.learning.memory import Trust
from tests.learning.crawl_in_arrays import CrawlInArrays

# Three pages of the first directory have changed, and nine pages of other directories have not.
AN_EDIT = {0: 1, 1: 1, 2: 1} | dict.fromkeys(range(10, 100, 10), 0)
NEIGHBOURS = slice(3, 10)


def trusting_neighbours():
    crawl = CrawlInArrays()
    crawl.trust.in_groups[:] = 1000
    return crawl


def test_rate_moves_to_the_arm_that_changed_and_no_other_arm_moves():
    rates = CrawlInArrays().update({0: 1, 50: 0}).rates
    assert rates[0] > 1 > rates[50]
    assert rates[0] + rates[50] == pytest.approx(2)
    assert np.count_nonzero(rates != 1) == 2


def test_rate_moves_to_the_more_important_of_two_equal_arms():
    crawl = CrawlInArrays()
    crawl.importance[50] = 4
    assert crawl.update({0: 0, 50: 0}).rates[50] > 1.1


def test_a_lone_arm_keeps_its_rate_and_remembers_its_sample():
    crawl = CrawlInArrays().update({0: 1})
    assert (crawl.rates == 1).all()
    assert crawl.memory(np.array([0])).recent.seen == [1]


def test_each_slice_keeps_its_own_total():
    rates = CrawlInArrays(slice_size=2).update({0: 1, 10: 1, 20: 1, 30: 0}).rates
    assert rates[[0, 10]] == pytest.approx([1, 1])
    assert rates[20] > 1.02
    assert rates[20] + rates[30] == pytest.approx(2)


def test_neighbours_of_a_change_come_forward_and_donors_pay():
    crawl = trusting_neighbours().update(AN_EDIT)
    assert (crawl.rates[NEIGHBOURS] > 1.2).all()
    assert crawl.rates.sum() == pytest.approx(100)
    assert (crawl.recent[1:, NEIGHBOURS] == 0).all()


def test_a_neighbour_comes_no_further_forward_than_now():
    assert trusting_neighbours().update(AN_EDIT).rates[NEIGHBOURS].max() == pytest.approx(1 / 0.5)


def test_neighbours_stay_where_hints_have_no_record():
    assert (CrawlInArrays().update(AN_EDIT).rates[NEIGHBOURS] == 1).all()


def test_a_probe_tells_the_neighbours_nothing():
    crawl = trusting_neighbours().update(AN_EDIT, is_sync=False)
    assert not crawl.news
    assert (crawl.rates[NEIGHBOURS] == 1).all()


def test_no_news_is_kept_for_a_group_of_one():
    crawl = CrawlInArrays().update(AN_EDIT)
    assert set(crawl.news) == set(crawl.groups[0].tolist())


def test_a_sample_of_weight_0_teaches_nothing():
    crawl = trusting_neighbours().update(AN_EDIT, weight=1.0 - np.array(list(AN_EDIT.values())))
    assert crawl.evidence.sample_counts[:3] == pytest.approx([20] * 3)
    assert (crawl.recent[1:, :3] == 0).all()
    assert (crawl.rates[NEIGHBOURS] == 1).all()


def test_a_weight_scales_the_count_in_the_evidence_the_short_memory_and_the_news():
    crawl = CrawlInArrays().update({0: 1, 10: 0}, weight=np.array([0.25, 1]))
    assert crawl.evidence.sample_counts[[0, 10]] == pytest.approx([20.25, 21])
    assert crawl.memory(np.array([0])).recent.seen == pytest.approx([0.25])
    assert crawl.news_of(crawl.groups[0, [0, 10]]).syncs == pytest.approx([0.25, 1])


def test_trust_is_stored_in_its_released_order_and_only_its_records_fade():
    trust = Trust.from_bytes(np.arange(1, 8, dtype="<f8").tobytes())
    assert (trust.in_groups.tolist(), trust.in_short_memory.tolist()) == ([[1, 2], [3, 4]], [5, 6])
    trust.fade(HALF_LIFE)
    assert np.frombuffer(trust.to_bytes(), "<f8").tolist() == [0.5, 1, 1.5, 2, 2.5, 3, 7]
