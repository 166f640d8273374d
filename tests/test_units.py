import pytest
from hypothesis import given
from hypothesis import strategies as st

from mirrorsync.api.answers import stamps
from mirrorsync.units import format_time, parse_duration, parse_rate, parse_time, say_duration, say_rate


@pytest.mark.parametrize(
    ("text", "seconds"), [(90, 90), ("90", 90), ("15m", 900), ("1.5 Hours", 5400), ("2w", 1209600)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(("text", "rate"), [(2, 2), ("864/day", 0.01), ("36 / h", 0.01), ("3/10m", 0.005)])
def test_rates(text, rate):
    assert parse_rate(text) == pytest.approx(rate)


@pytest.mark.parametrize("parse", [parse_duration, parse_rate, parse_time])
@pytest.mark.parametrize("value", [float("nan"), "inf", -1, True, None, "", "soon", "1/0", 10**400, "1e999d", [1]])
def test_nonsense_is_refused_with_an_example_or_a_range(parse, value):
    with pytest.raises(ValueError, match=r"such as|between"):
        parse(value)


@given(st.integers(0, 4_000_000_000 * 10**6))
def test_a_time_comes_back_as_it_went_out(microseconds):
    time = microseconds / 1e6
    assert parse_time(format_time(time)) == time
    assert stamps([time]) == [format_time(time)]


def test_a_time_past_the_calendar_is_still_written():
    assert format_time(1e18).startswith("9999-")


@given(st.floats(1e-7, 1e5))
def test_a_rate_in_words_reads_back(rate):
    assert parse_rate(say_rate(rate)) == pytest.approx(rate, rel=0.05)


def test_durations_in_words():
    assert [say_duration(s) for s in (0.5, 60, 5400, 86_399)] == ["0.5 seconds", "1 minute", "1.5 hours", "1 day"]
