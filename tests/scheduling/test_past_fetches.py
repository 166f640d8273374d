from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from mirrorsync.scheduling.past_fetches import Comparison, PastFetches, joined, leave_out_noise, outside

URL = "https://example.org/"


def past(hashes=None, url=URL, **columns):
    columns |= {"hash": [None if each == "-" else each for each in hashes]} if hashes else {}
    return PastFetches.of({"url": url, "fetched_at": list(range(len(next(iter(columns.values()))))), **columns})


def test_a_failure_is_passed_over_and_a_304_is_no_change():
    seen = past("aaxb-b", status=[200, 200, 503, 200, 304, 200])
    assert seen.comparisons == [(0, 1, False), (1, 3, True), (3, 4, False), (4, 5, False)]
    assert (seen.failures, seen.last_success_at, seen.is_absent) == (1, 5, False)


def test_a_flag_comes_before_a_hash_and_the_first_says_nothing():
    assert past("abcc", changed=[True, False, True, None]).comparisons == [(0, 1, False), (1, 2, True), (2, 3, False)]


def test_hashes_are_compared_across_a_fetch_without_one():
    assert past("a-b").comparisons == [(0, 2, True)]


def test_a_new_algorithm_is_no_change():
    assert past(["a" * 32, "b" * 40, "c" * 40]).comparisons == [(1, 2, True)]
    assert past(["9", "10"]).comparisons == [(0, 1, True)]


def test_the_revisit_of_an_error_page_is_a_failure():
    assert past("axxa", status=[200, 404, None, 200]).comparisons == [(0, 3, False)]


def test_a_url_is_absent_after_two_misses_or_with_no_success():
    statuses = [200, 404], [200, 404, 301], [200, 404, 404, 200], [200, 503, 0, 503], [503]
    assert [past(status=each).is_absent for each in statuses] == [False, True, False, False, True]


def noise_in(*pasts):
    leave_out_noise(pasts)
    return [each.noise for each in pasts]


def test_a_hash_that_differs_at_every_fetch_is_noise():
    quiet, busy, noisy, short, since_a_redesign = "aaaaaa", "abcddefgh", "abcdef", "abc", "aabb" + "cd" * 6
    pasts = list(map(past, (quiet, busy, noisy, short, since_a_redesign)))
    assert noise_in(*pasts) == [0, 0, 5, 0, 12]
    assert pasts[-1].comparisons == [(0, 1, False), (1, 2, True), (2, 3, False)]


def test_short_histories_are_noise_if_all_of_their_hosts_differ():
    elsewhere = past("abc", "https://example.net/")
    assert noise_in(elsewhere, *(past("abc") for _ in range(5))) == [0, 2, 2, 2, 2, 2]


ROWS = st.lists(
    st.tuples(
        st.integers(0, 99),
        st.sampled_from([None, "a", "b"]),
        st.sampled_from([None, None, True, False]),
        st.sampled_from([None, 200, 200, 304, 404, 0]),
    ),
    min_size=1,
    max_size=80,
    unique_by=lambda row: row[0],
)


def of_rows(rows):
    return PastFetches.of(
        {"url": URL, **dict(zip(("fetched_at", "hash", "changed", "status"), zip(*rows, strict=True), strict=True))}
    )


@given(ROWS)
def test_order_and_repeats_change_nothing(rows):
    assert of_rows(rows + rows[::-1]).comparisons == of_rows(sorted(rows, key=lambda row: row[0])).comparisons


@given(st.lists(ROWS, min_size=1, max_size=4))
def test_no_time_counts_twice_however_the_imports_overlap(imports):
    spans, counted = [], []
    for rows in imports * 2:
        new = outside(of_rows(rows).comparisons, spans)
        spans, counted = joined(spans, new), counted + new
    assert all(before.at <= after.since < after.at for before, after in pairwise(sorted(counted)))
    assert all(not outside(of_rows(rows).comparisons, spans) for rows in imports)


def test_a_gap_between_two_imports_can_be_filled_and_the_spans_stay_few():
    assert outside(past("aaaaaa").comparisons, [(0, 1), (3, 5)]) == [(1, 2, False), (2, 3, False)]
    spans = joined([], [Comparison(start**2, start**2 + 0.5, False) for start in range(40)])
    assert (len(spans), spans[0], spans[-1]) == (32, (0, 64.5), (39**2, 39**2 + 0.5))
