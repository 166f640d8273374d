import pytest

from tests.fetcher.running import copies, kinds, manifest, work
from tests.support.commands import fill, sync_again
from tests.support.site import page
from tests.support.waiting import eventually

DAY = 86_400


def begin(api, site, **settings):
    site.pages |= {f"/{name}": page(name) for name in "abcdef"}
    fill(api, map(site.url, site.pages), manual_clock=0, **settings)
    work()


@pytest.mark.parametrize("delete", [False, True])
def test_gone_back_and_removed_are_each_told_once(api, site, delete):
    begin(api, site)
    del site.pages["/a"]
    api.remove_urls("docs", [site.url("/b")])
    told = []
    for day in range(1, 5):
        api.set_clock("docs", day * DAY)
        told += kinds(work(delete=delete))
    assert told == [("b", "removed"), ("a", "gone")]
    assert copies() == [page(name) for name in ("cdef" if delete else "abcdef")]
    assert [row["state"] for row in manifest()] == ([] if delete else ["gone", "removed"]) + ["live"] * 4

    site.pages["/a"] = page("a")
    sync_again(api)
    assert kinds(work(delete=delete)) == [("a", "back")]
    assert page("a") in copies()
    assert manifest()[0]["state"] == "live"


def test_an_event_that_no_longer_holds_deletes_nothing(api, site):
    begin(api, site)
    api.remove_urls("docs", [site.url("/a")])
    api.add_urls("docs", [{"url": site.url("/a"), "synced_at": 0}])
    assert "removed" not in dict(kinds(work(delete=True))).values()
    assert len(copies()) == 6


def test_a_page_that_was_saved_but_never_reported_is_still_seen_to_go(api, site):
    def crash(change):
        raise BrokenPipeError

    site.pages["/a"] = page("a")
    fill(api, [site.url("/a")], manual_clock=0)
    with pytest.raises(BrokenPipeError):
        work(on_change=crash)
    api.remove_urls("docs", [site.url("/a")])
    api.set_clock("docs", 3600)
    assert (api.events("docs")["events"], kinds(work(delete=True)), copies()) == ([], [("a", "removed")], [])


def test_expired_events_are_made_up_for(api, site):
    begin(api, site, retention="1d", update_every="1d")
    api.remove_urls("docs", [site.url("/a")])
    for day in range(1, 5):
        api.set_clock("docs", day * DAY)
    assert api.events("docs")["events"] == []
    assert kinds(work(delete=True)) == [("a", "removed")]


def test_without_a_folder_events_are_told_from_the_start_of_the_run(api, site):
    def remove_one():
        eventually(lambda: told)
        api.remove_urls("docs", [site.url("/b")])
        eventually(lambda: len(told) > 1)

    begin(api, site)
    told, site.pages["/g"] = [], page("g")
    api.remove_urls("docs", [site.url("/a")])
    api.add_urls("docs", [site.url("/g")])
    work(until=remove_one, out=None, on_change=told.append)
    assert kinds(told) == [("b", "removed"), ("g", "new")]
