import pytest

from mirrorsync.dashboard.quantities import Unclear, duration, number, rate, short_duration
from mirrorsync.units import DAY


@pytest.mark.parametrize(
    "text",
    [
        *("2000/day", "2000 per day", "2,000 a day", "2 000 / Day", "2'000/d", "2k/day", "2000 fetches daily"),
        *("14000 pages each week", "1000 every 12 hours", "60,000/month", "2.000,0/day", "2000 Per Day"),
    ],
)
def test_a_clear_rate_is_read(text):
    assert rate(text) == pytest.approx(2000 / DAY)


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        *((number, "1,5", 1.5), (number, "0.125", 0.125), (number, "0,125", 0.125), (number, "1.000.000", 10**6)),
        *((number, "1.2340", 1.234), (number, " ", None), (number, "pass", "pass"), (duration, "0", 0)),
        *((duration, "6m", 360), (duration, "1,5 H", 5400), (duration, "1 year", 365 * DAY), (short_duration, "2", 2)),
        *((duration, "soon", "soon"), (rate, "5/fortnight", "5/fortnight"), (rate, "0/day", "0/day")),
    ],
)
def test_other_text_is_read_or_left_to_the_api(read, text, value):
    assert read(text) == value


@pytest.mark.parametrize(
    ("read", "text"),
    [
        *((rate, "2000"), (rate, "2k"), (rate, "1e3"), (rate, "2.000/day"), (rate, "100/M"), (duration, "6M")),
        *((duration, "30"), (duration, "1.440min"), (number, "10.000")),
    ],
)
def test_what_could_mean_two_things_is_asked_about(read, text):
    with pytest.raises(Unclear, match="Write"):
        read(text)
