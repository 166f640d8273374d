import pytest

from tests.support.commands import fill, sitemap
from tests.support.site import page

URLS = [f"https://example.org/{number}" for number in range(40)]


@pytest.fixture(autouse=True)
def docs(api, site):
    fill(api, [], manual_clock=0)
    site.pages |= {"/": page("Home"), "/sitemap.xml": sitemap(["/docs/a", "/blog/a"])}


def read(api, urls, at):
    """Play the read of the one source, as a worker would."""
    api.set_clock("docs", at)
    (play,) = [play for play in api.lease("docs", 99, sources=True)["plays"] if play["mode"] == "list"]
    api.send_listing("docs", play["lease"], urls, [])
    api.report("docs", [{"lease": play["lease"], "status": 200}])


def test_keep_registers_the_sitemap_and_changes_only_the_options_given(api, site, run):
    assert run("add", "docs", site.url("/"), "--keep", "--dry-run").out == site.url("/sitemap.xml\n")
    assert "1 source added" in run("add", "docs", site.url("/"), "--keep", "--prune", "--exclude", "*/blog/*").out
    run("add", "docs", site.url("/docs/"), "--keep")
    (source,) = api.sources("docs")
    assert (source["url"], source["prune"], source["exclude"]) == (site.url("/sitemap.xml"), True, ["*/blog/*"])
    read(api, [site.url(path) for path in ("/docs/a", "/other/a")], at=1)
    assert [row["url"] for row in api.urls("docs")] == [site.url("/docs/a")]
    run("add", "docs", site.url("/"), "--keep", "--no-prune", "--include", "")
    (source,) = api.sources("docs")
    assert (source["prune"], source["include"]) == (False, [])


def test_keep_refuses_what_no_worker_could_read_and_makes_no_crawl(api, site, run):
    del site.pages["/sitemap.xml"]
    flags = ("--keep", "--budget", "1/h", "--host-delay", "0")
    assert "mirrorsync watch" in run("add", "other", site.url("/"), *flags, status=1).err
    assert "addresses" in run("add", "other", "urls.txt", *flags, status=1).err
    assert [crawl["name"] for crawl in api.crawls()] == ["docs"]


def test_a_held_prune_is_shown_and_confirmed_and_a_removed_source_leaves_its_urls(api, site, run):
    address = site.url("/sitemap.xml")
    assert "--keep" in run("sources", "docs").err
    run("add", "docs", address, "--keep", "--prune")
    assert "Not read yet" in run("sources", "docs").out
    read(api, URLS, at=1)
    assert "nothing to confirm" in run("sources", "docs", "--confirm-prune", address, status=1).err
    read(api, URLS[:2], at=86_400)
    shown = run("sources", "docs").out
    assert all(words in shown for words in ("no longer lists 38 URLs", next(api.sources("docs"))["record"]))
    assert "no source" in run("sources", "docs", "--confirm-prune", f"{address}x", status=1).err
    run("sources", "docs", "--confirm-prune", address)
    read(api, URLS[:2], at=2 * 86_400)
    run("sources", "docs", "--remove", address)
    assert (run("sources", "docs", "--json").lines(), api.get_crawl("docs")["url_count"]) == ([[]], 2)
    run("sources", "docs", "--remove", address, status=1)
