import shutil
from pathlib import Path

import pytest

from mirrorsync import fetcher
from mirrorsync.content import view_of
from mirrorsync.fetcher.folder.names import name_of
from tests.fetcher.running import copies, kinds, last, manifest, work
from tests.release.readings import RELEASED_POWER, power_page
from tests.support.commands import fill, sync_again
from tests.support.pdfs import limit_pdfs, pdf
from tests.support.site import Reply, page, redirect

GUIDE = (
    "<title>Guide</title><nav>Menu</nav><main><h1>Fees</h1><p>Pay {} at <a href=desk>the desk</a>.<p class=ad>{}</main>"
)


def crash(change):
    raise BrokenPipeError


def test_markdown_copies_have_a_manifest_and_a_diff_and_the_folder_remembers_their_form(api, site):
    site.pages |= {"/fees": redirect("/v2/fees"), "/v2/fees": GUIDE.format(10, "")}
    fill(api, [site.url("/fees")])
    (new,) = work(format="markdown")
    path = Path(new["path"])
    assert path.suffix == ".md"
    assert f'url: "{site.url("/fees")}"' in path.read_text()
    assert f"# Fees\n\nPay 10 at [the desk]({site.url('/v2/desk')})." in path.read_text()
    row = {"path": path.relative_to("pages").as_posix(), "url": site.url("/fees"), "title": "Guide", "state": "live"}
    assert manifest() == [row]

    site.pages["/v2/fees"] = GUIDE.format(12, "")
    sync_again(api)
    (changed,) = work()
    assert (changed["path"], changed["diff"]) == (new["path"], "@ Fees\n- Pay 10 at the desk.\n+ Pay 12 at the desk.")
    assert [event["title"] for event in api.events("docs")["events"]] == ["Guide", "Guide"]

    sync_again(api)
    assert [Path(change["path"]).suffix for change in work(format="text")] == [".txt"]
    assert len(copies()) == 1


def test_what_has_no_text_form_is_saved_as_it_came(api, site):
    site.pages["/data"] = Reply('{"a": 1}', headers={"Content-Type": "application/json"})
    fill(api, [site.url("/data")])
    work(format="markdown")
    assert copies() == ['{"a": 1}']


@pytest.mark.parametrize("format", ["html", "markdown"])
def test_new_rules_are_no_change(api, site, format, caplog):
    site.pages["/"] = GUIDE.format(10, "Buy")
    fill(api, [site.url("/")])
    work(format=format)
    api.change_crawl("docs", metadata={"selectors": {"ignore": ".ad", "keep": ".price"}})
    for advert in ("Buy", "Sell"):
        site.pages["/"] = GUIDE.format(10, advert)
        sync_again(api)
        assert (work(), last(api, site.url("/"))["cost"]) == ([], 0)
    assert '".price" matches nothing' in caplog.text
    api.change_urls("docs", [{"url": site.url("/"), "metadata": {"selectors": {"ignore": []}}, "sync_now": True}])
    assert [change["diff"] for change in work()] == ["@ Fees\n  Pay 10 at the desk.\n- Buy\n+ Sell"]


@pytest.mark.parametrize(("text", "expected"), [("Café", []), ("Tea", [("", "changed")])])
def test_the_copy_of_an_earlier_release_is_compared_in_place_of_its_fingerprint(api, site, text, expected):
    url = site.url("/")
    fill(api, [url])
    api.report("docs", [{"lease": api.lease("docs", 1)["plays"][0]["lease"], "fingerprint": "by the old rules"}])
    old = Path("pages", name_of(url, "text/html"))
    old.parent.mkdir(parents=True)
    old.write_bytes(page("Café").encode("mac_roman"))
    site.pages["/"] = Reply(page(text).encode("mac_roman"), headers={"Content-Type": "text/html; charset=macintosh"})
    sync_again(api)
    assert (kinds(work()), last(api, url)["cost"]) == (expected, len(expected))
    assert [row["url"] for row in manifest()] == [url]


@pytest.mark.parametrize("afterwards", ["Two", "One"])
def test_a_crash_between_saving_and_reporting_loses_no_line(api, site, afterwards):
    site.pages["/"] = page("One")
    fill(api, [site.url("/")])
    work()
    site.pages["/"] = page("Two")
    sync_again(api)
    with pytest.raises(BrokenPipeError):
        work(on_change=crash)
    site.pages["/"] = page(afterwards)
    (change,) = work()
    assert change["diff"].endswith(f"+ {afterwards}")
    assert (copies(), last(api, site.url("/"))["cost"]) == ([page(afterwards)], afterwards == "Two")


def test_a_folder_that_has_missed_a_change_catches_up(api, site):
    site.pages["/"] = page("One")
    fill(api, [site.url("/")])
    work()
    site.pages["/"] = page("Two")
    for out, expected in ((None, page("One")), (Path("pages"), page("Two"))):
        sync_again(api)
        assert (kinds(work(out=out)), copies()) == ([("", "changed")], [expected])


def test_a_folder_that_has_lost_its_hidden_part_goes_on(api, site):
    site.pages["/"] = page("One")
    fill(api, [site.url("/")])
    work()
    shutil.rmtree("pages/.mirrorsync")
    sync_again(api)
    assert (work(), len(manifest())) == ([], 1)


@pytest.mark.parametrize("step", ["page.view_of", "saving.render_copy", "page_plays.short_diff"])
def test_a_page_that_cannot_be_read_fails_alone_and_keeps_its_copy(api, site, monkeypatch, step):
    def fail_on_the_bad_page(*arguments):
        if "Bad" in repr(arguments):
            raise TypeError("no such node")
        return real(*arguments)

    site.pages |= {"/a": page("One"), "/b": page("Two")}
    fill(api, [site.url("/a"), site.url("/b")])
    work(format="markdown")
    module, name = step.split(".")
    real = getattr(getattr(fetcher, module), name)
    monkeypatch.setattr(f"mirrorsync.fetcher.{step}", fail_on_the_bad_page)
    site.pages |= {"/a": page("Bad"), "/b": page("Three")}
    sync_again(api)
    assert kinds(work()) == [("b", "changed")]
    assert last(api, site.url("/a"))["error"] == "the page cannot be read (TypeError: no such node)"
    assert [copy.split()[-1] for copy in copies()] == ["One", "Three"]


def test_a_copy_whose_download_cannot_be_read_is_replaced(api, site, monkeypatch):
    site.pages["/"] = page("Bad")
    fill(api, [site.url("/")])
    work()
    monkeypatch.setattr(fetcher.page, "view_of", lambda body, *rest: view_of(None if b"Bad" in body else body, *rest))
    site.pages["/"] = page("Good")
    sync_again(api)
    assert (kinds(work()), copies()) == ([("", "changed")], [page("Good")])


def test_a_heavy_pdf_fails_alone_and_keeps_its_copy(api, site, monkeypatch):
    site.pages |= {"/a": Reply(pdf("One")), "/b": Reply(pdf("Two"))}
    fill(api, [site.url("/a"), site.url("/b")])
    work(format="text")
    site.pages |= {"/a": Reply(pdf("Plan", strokes=1_000_000)), "/b": Reply(pdf("Three"))}
    sync_again(api)
    with limit_pdfs(monkeypatch, _MAX_BYTES=2**27):
        assert kinds(work()) == [("b", "changed")]
    assert last(api, site.url("/a"))["error"].startswith("the page cannot be read: the PDF needs over 128 MiB")
    assert [copy.split()[-1] for copy in copies()] == ["One", "Three"]


@pytest.mark.parametrize("format", ["html", "markdown"])
@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-30], lambda old: old.replace(b"10", b"\0\0")])
def test_a_damaged_copy_is_saved_again_with_no_line(api, site, format, damage):
    site.pages["/"] = GUIDE.format(10, "")
    fill(api, [site.url("/")])
    path = Path(work(format=format)[0]["path"])
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    for status in (200, 304):
        sync_again(api)
        assert (work(), path.read_bytes(), site.log[-1].status) == ([], whole, status)
    assert last(api, site.url("/"))["cost"] == 0


def test_a_damaged_copy_is_not_taken_for_the_old_page(api, site):
    site.pages["/"] = page("One")
    fill(api, [site.url("/")])
    Path(work()[0]["path"]).write_text(page("Never on the site"))
    site.pages["/"] = page("Two")
    sync_again(api)
    assert [(change["change"], change["diff"]) for change in work()] == [("changed", None)]


@pytest.mark.parametrize(("power", "expected"), [(6, []), (7, [("", "changed")])])
def test_a_better_reading_is_no_change_for_a_worker_with_no_folder(api, site, power, expected):
    site.pages["/"] = power_page(power)
    fill(api, [site.url("/")])
    api.report("docs", [{"lease": api.lease("docs", 1)["plays"][0]["lease"], **RELEASED_POWER}])
    sync_again(api)
    assert (kinds(work(out=None)), last(api, site.url("/"))["cost"]) == (expected, len(expected))
    assert len(api.events("docs", kind="changed")["events"]) == len(expected)


def test_text_that_only_the_better_reading_sees_is_a_change(api, site):
    site.pages["/"] = page("Text")
    fill(api, [site.url("/")])
    work(out=None)
    site.pages["/"] = page("Text<noscript> and more</noscript>")
    sync_again(api)
    assert kinds(work(out=None)) == [("", "changed")]


def test_one_field_of_an_apis_answer_is_watched(api, site):
    def answer(at, price):
        site.pages["/"] = Reply(f'{{"at": {at}, "plans": [{{"name": "Team", "price": {price}}}]}}')
        sync_again(api)
        return [change["diff"] for change in work()]

    fill(api, [site.url("/")], metadata={"selectors": {"keep_fields": "plans[name=Team].price"}})
    assert (answer(1, 25), answer(2, 25)) == ([None], [])
    assert answer(3, 29) == ['@ plans[name=Team]\n- "price": 25\n+ "price": 29']
