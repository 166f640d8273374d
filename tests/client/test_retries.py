import time
from email.utils import formatdate

import pytest

from mirrorsync.client.retries import backoff, parse_retry_after


def test_waits_double_up_to_a_limit_and_differ():
    assert backoff(1) <= 0.25 <= backoff(2) <= 0.5 <= backoff(3)
    assert 7.5 <= backoff(10_000) <= 15
    assert len({backoff(3) for _ in range(5)}) > 1


def test_no_wait_is_shorter_than_retry_after():
    assert backoff(1, retry_after=40) >= 40


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("120", 120), (" 0.5 ", 0.5), ("9" * 400, 86_400), ("Sun, 06 Nov 1994 08:49:37 GMT", 0)],
)
def test_retry_after(header, seconds):
    assert parse_retry_after(header) == seconds


def test_retry_after_as_a_date():
    assert parse_retry_after(formatdate(time.time() + 7200, usegmt=True)) == pytest.approx(7200, abs=60)


@pytest.mark.parametrize("header", [None, "", "-5", "soon", "nan", "²", "Sun, 99 Nov 99999 08:49:37 GMT"])
def test_nonsense_is_ignored(header):
    assert parse_retry_after(header) is None


@pytest.mark.parametrize("until", ["Mon, 05 Jan 2026 00:10:00 GMT", "1767571800", "1767571800000", "600"])
def test_a_time_counts_from_the_sites_own_date(until):
    assert parse_retry_after(until, "Mon, 05 Jan 2026 00:00:00 GMT") == 600
