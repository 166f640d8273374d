from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mirrorsync.readers.dates import parse_date
from mirrorsync.units import parse_time


@pytest.mark.parametrize(
    "spelling",
    [
        *[
            "2026-03-05",
            "2026-3-5",
            "2026/03/05",
            "2026.03.05",
            "20260305",
            "2026-03-05+01:00",
            "2026-03-05Z",
            "05.03.2026",
            "5.3.26",
        ],
        *[
            "03/05/2026",
            "March 5, 2026",
            "5 Mar 2026",
            "05-Mar-26",
            "Thursday, March 5th 2026",
            "5. März 2026",
            "5 mars 2026",
        ],
        *[
            "5 de marzo de 2026",
            "mar., 5 marzo 2026",
            "5 марта 2026",
            "2026年3月5日",
            "2026. 3. 5.",
            "２０２６/3/5",
            "46086",
        ],
        date(2026, 3, 5),
        datetime(2026, 3, 5),
    ],
)
def test_a_bare_date_stays_a_bare_date(spelling):
    assert parse_date(spelling) == "2026-03-05"


@pytest.mark.parametrize(
    "spelling",
    [
        *["2026-03-05T08:00Z", "2026-03-05t08:00:00.000z", "2026-03-05 08:00:00", "2026-03-05T09:00:00+0100"],
        *["2026-03-05 09:00:00 +01:00", "2026-03-05 08:00:00 UTC", "2026-03-05T08:00:00+00:00Z", "20260305T080000Z"],
        *["Thu, 05 Mar 2026 08:00:00 GMT", "Thu, 5 Mar 26 00:00 PST", "Do, 05 Mär 2026 09:00:00 CET"],
        *["Thu Mar 05 2026 09:00:00 GMT+0100 (Central European Time)", "Thu Mar  5 08:00:00 2026"],
        *["3/5/2026 8:00 AM", "05.03.2026 08:00", "Thu, 03/05/2026 - 08:00", "20260305080000", "1772697600000"],
        1772697600,
        datetime(2026, 3, 5, 8),
    ],
)
def test_a_time_comes_in_utc(spelling):
    assert parse_date(spelling) == "2026-03-05T08:00:00Z"


@pytest.mark.parametrize(
    "spelling",
    [
        *[
            "n/a",
            "0000-00-00",
            "1970-01-01T00:00:00Z",
            "-0001-11-30T00:00:00",
            "9999-12-31",
            "2026-02-30",
            "08:00",
            "5 May",
            "Monday",
            "7",
        ],
        True,
        [],
    ],
)
def test_what_names_no_day_is_no_date(spelling):
    assert parse_date(spelling) is None


def test_a_month_or_a_year_is_its_first_day():
    assert (parse_date("2026-03"), parse_date("2026")) == ("2026-03-01", "2026-01-01")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*"0123 -+:./TZ,٣²", "2026", "2026-03-05", "Mar", "GMT", "99", "1e9", "\0", "pm"])))
def test_any_text_gives_nothing_or_what_the_service_takes(pieces):
    if found := parse_date("".join(pieces)):
        assert parse_time(found if "T" in found else f"{found}T00:00:00Z") > 0
