"""The charts' geometry and the formatting of figures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mirrorsync.dashboard import axes, charts, formatting
from mirrorsync.store.updates import Update
from mirrorsync.units import parse_duration, parse_rate


@given(st.floats(1e-9, 1e12))
def test_an_axis_covers_its_values_with_few_ticks(highest):
    axis = axes.from_zero(highest, str)
    assert highest * (1 - 1e-6) <= axis.high <= 2 * highest
    assert 3 <= len(axis.ticks) <= 5


@given(st.lists(st.floats(1e-12, 1e3), min_size=1, max_size=30))
def test_the_histogram_holds_every_url_and_fetch_once(rates):
    bands = charts.interval_histogram(np.array(rates))
    assert len(bands) <= 7
    assert (sum(band.urls for band in bands), sum(band.fetches for band in bands)) == pytest.approx((1, 1))


def test_the_histogram_sets_urls_against_their_fetches():
    bands = charts.interval_histogram(1 / np.array([45.0, 180, 180, 180]))
    assert [band.label for band in bands] == ["30 s to 1 min", "1 to 2 min", "2 to 5 min"]
    assert np.array([band[1:] for band in bands]) == pytest.approx(np.array([[1 / 4, 4 / 7], [0, 0], [3 / 4, 3 / 7]]))


def test_merged_bars_keep_their_rate_against_the_budget():
    log = [Update(number + 1, 10.0 * number + 10, 10.0 * number, budget=4, fetches=20) for number in range(1000)]
    chart = charts.fetches(log, 10_000)
    assert len(chart.columns) <= 49
    assert {column.height for column in chart.columns} == {50}
    assert sum(column.width for column in chart.columns) == pytest.approx(100)


def test_a_thinned_line_keeps_the_latest_estimate():
    log = [Update(n, n, n - 1, 1, staleness=0.1 if n == 999 else 0.4, round_robin_staleness=0.4) for n in range(1000)]
    assert dict(charts.staleness(log, 1000).shapes)["line"].endswith(" 100.0,75.00")


@given(st.floats(1e-9, 1e9))
def test_a_form_shows_values_that_read_back(value):
    assert parse_rate(formatting.exact_rate(value)) == pytest.approx(value, rel=1e-10)
    assert parse_duration(formatting.exact_duration(value)) == pytest.approx(value, rel=1e-10)


def test_figures_read_as_people_say_them():
    parts = [0, 0.0004, 0.034, 0.5, 0.954, 0.9996, 1]
    assert list(map(formatting.percent, parts)) == ["0%", "<0.1%", "3.4%", "50%", "95.4%", ">99.9%", "100%"]
    assert [formatting.rate_in_words(rate) for rate in (2000 / 86_400, 20)] == ["2,000 a day", "20 a second"]
    assert [formatting.exact_rate(parse_rate(text)) for text in ("600/day", "10/min")] == ["600/day", "10/min"]
    assert [formatting.relative(at, 0) for at in (-7200, 0.2, 60)] == ["2 hours ago", "now", "in 1 minute"]
