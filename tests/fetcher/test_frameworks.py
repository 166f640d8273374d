import asyncio

from mirrorsync.fetcher.frameworks import believed_page
from tests.release.readings import RELEASED_POWER, power_page


def test_a_better_reading_is_no_change_for_an_add_on():
    play = {"url": "http://a.test/", "metadata": None, **RELEASED_POWER}
    body = power_page(6).encode()
    _, seen, is_changed = asyncio.run(believed_page(None, {"metadata": None}, play, play["url"], 200, None, body))
    assert (is_changed, seen["cost"], seen["fingerprint"] == play["fingerprint"]) == (False, 0, False)
