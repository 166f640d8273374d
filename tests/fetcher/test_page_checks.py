"""Each round is a new worker, as under cron, so what one round saw must reach the next through the service."""

from itertools import count
from pathlib import Path

import pytest

from tests.fetcher.running import article, copies, kinds, last, work
from tests.support.commands import fill, sync_again
from tests.support.site import Reply, page, redirect

BOOK = {f"/{name}": article(name) for name in ("one", "two", "three", "four")}
with_and_without_a_folder = pytest.mark.parametrize("out", [Path("pages"), None], ids=["folder", "no folder"])


def begin(api, site, out=Path("pages"), pages=BOOK, **settings):
    site.pages |= {"/robots.txt": "", **pages}
    fill(api, map(site.url, pages), **settings)
    assert len(work(out=out)) == len(pages)


def again(api, out=Path("pages")):
    sync_again(api)
    return kinds(work(out=out))


@with_and_without_a_folder
@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (page("This page has been withdrawn."), "lost nearly all its text"),
        (article("notice", 60), "lost nearly all its text"),
        ("<html><body><div></div></body></html>", "lost nearly all its text"),
        (Reply(f'{{"error": "{"no " * 900}"}}', headers={"Content-Type": "application/json"}), "from html to json"),
    ],
    ids=["short", "other and shorter", "no text", "type"],
)
def test_a_doubted_page_is_believed_when_a_later_fetch_agrees(api, site, out, answer, reason):
    begin(api, site, out)
    site.pages["/one"] = answer
    assert again(api, out) == []
    assert reason in last(api, site.url("/one"))["error"]
    assert copies() == (sorted(BOOK.values()) if out else [])
    assert again(api, out) == [("one", "changed")]


def test_an_answer_must_agree_with_the_one_just_before(api, site):
    begin(api, site)
    for answer in (page("Busy"), BOOK["/one"], page("Busy"), page("Closed")):
        site.pages["/one"] = answer
        assert again(api) == []


def test_a_short_page_that_never_agrees_with_itself_is_believed_in_the_end(api, site):
    begin(api, site)
    visitors = count()
    site.pages["/one"] = lambda hit: page(f"Closed. You are visitor {next(visitors)}.")
    assert [again(api) for _ in range(6)] == [[]] * 5 + [[("one", "changed")]]


@with_and_without_a_folder
def test_a_rewrite_and_a_cut_are_believed_at_once(api, site, out):
    begin(api, site, out)
    site.pages |= {"/one": article("new"), "/two": article("two", 80)}
    assert again(api, out) == [("one", "changed"), ("two", "changed")]


REQUEST_IDS = count(10**9)
STAND_INS = {
    "sign-in form": lambda hit: redirect(f"/login?next={hit.path}"),
    "maintenance": lambda hit: redirect("/notice", 301),
    "bot check": lambda hit: page(f"Checking your browser. Request {next(REQUEST_IDS)}"),
    "not found": lambda hit: page(f"Sorry, {hit.path} was not found."),
}


@with_and_without_a_folder
@pytest.mark.parametrize("name", STAND_INS)
def test_the_same_answer_for_many_urls_is_never_believed(api, site, out, name):
    # One fetch at a time, so the first cannot know of the others. The sound pages keep the host out of an outage.
    pages = {path: text for each in BOOK for path, text in ((each, BOOK[each]), (f"{each}/sound", article(each[::-1])))}
    begin(api, site, out, pages, host_delay=0.001)
    site.pages |= {"*": page("Please wait"), **dict.fromkeys(BOOK, STAND_INS[name])}
    assert [again(api, out) for _ in range(2)] == [[], []]
    assert all("used to differ" in last(api, site.url(path))["error"] for path in BOOK)
    assert copies() == (sorted(pages.values()) if out else [])
    site.pages |= BOOK
    assert again(api, out) == []
    assert [(row["url"], row["state"]) for row in api.urls("docs")] == [(site.url(path), "active") for path in pages]


def test_a_long_stand_in_is_seen_through_by_fetches_that_run_together(api, site):
    begin(api, site)
    site.pages |= dict.fromkeys(BOOK, article("login", 300))
    assert again(api) == []
    api.change_urls("docs", [{"url": site.url("/one"), "sync_now": True}])
    assert (work(), copies()) == ([], sorted(BOOK.values()))


def test_redirects_to_another_page_of_the_crawl_change_nothing(api, site):
    pages = {f"/{number}": article("same").replace("<p>", f"<p>Part {number}. ") for number in range(4)}
    begin(api, site, pages=pages, host_delay=0.001)
    site.pages |= dict.fromkeys(["/1", "/2", "/3"], redirect("/0", 301))
    assert [again(api) for _ in range(2)] == [[], []]
    assert copies() == sorted(pages.values())


def test_products_may_come_to_show_the_same_selected_text(api, site):
    def product(name, stock):
        return article(name).replace("</main>", f"<b>{stock}</b></main>")

    pages = {path: product(path, f"{number} left") for number, path in enumerate(BOOK)}
    begin(api, site, pages=pages, metadata={"selectors": {"keep": "b"}})
    site.pages |= {path: product(path, "Sold out") for path in BOOK}
    assert len(again(api)) == len(BOOK)


def test_a_page_that_is_edited_as_it_moves_is_believed_at_once(api, site):
    begin(api, site)
    edited = BOOK["/one"].replace("</p>", " More.</p>")
    site.pages |= {"/one": redirect("/first", 301), "/first": edited}
    assert again(api) == [("first", "changed")]
    assert copies() == sorted({**BOOK, "/one": edited}.values())


def test_a_move_to_other_content_keeps_the_old_copy_and_can_be_taken_back(api, site):
    begin(api, site, manual_clock=1000)
    site.pages |= {"/one": redirect("/notice", 301), "/notice": page("Back soon")}
    assert [again(api) for _ in range(2)] == [[], [("notice", "changed")]]
    assert copies() == sorted([*BOOK.values(), page("Back soon")])
    api.set_clock("docs", 1000 + 3 * 86_400)
    assert (work(), len(site.hits("/one"))) == ([], 4)
    site.pages |= BOOK
    api.set_clock("docs", 1000 + 30 * 86_400)
    assert ("one", "new") in kinds(work(delete=True))
    assert copies() == sorted(BOOK.values())
