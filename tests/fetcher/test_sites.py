"""Every page of a site, once, and nothing else: a real worker on sites that behave as real ones do."""

import random
import re
import secrets
from urllib.parse import parse_qsl, urlencode

import pytest

from tests.fetcher.running import kinds, manifest, work
from tests.support.commands import sitemap
from tests.support.remote import START
from tests.support.site import Reply, Site, redirect

DAY = 86_400


def article(text, *links, head=""):
    menu = "".join(f'<a href="{link}">more</a>' for link in links)
    words = " ".join(f"word{number}" for number in range(80))
    return f"<html><head>{head}</head><body><nav>{menu}</nav><main><p>[{text}]</p><p>{words}</p></main></body></html>"


def canonical(address):
    return f'<link rel="canonical" href="{address}">'


class Watched:
    """The crawl "docs" on a manual clock, with one site."""

    def __init__(self, api, site):
        self.api, self.site, self.now = api, site, START

    def start(self, path="/", options=None, **settings):
        usual = {"budget": "200/day", "burst": 500, "host_delay": 0, "learner": "uniform", "max_interval": "1d"}
        self.api.put_crawl("docs", manual_clock=START, **usual | settings)
        self.api.add_sources("docs", [{"url": self.site.url(path), "kind": "site"}])
        return work(**options or {})

    def later(self, seconds=DAY):
        self.now += seconds
        self.api.set_clock("docs", self.now)
        return work()

    def texts(self):
        """Of the live copies."""
        rows = [row for row in manifest() if row["state"] == "live"]
        return sorted(text for row in rows for text in re.findall(r"\[(.*?)\]", open(f"pages/{row['path']}").read()))  # noqa: PTH123

    def left_out(self):
        return {group["reason"]: group["count"] for group in self.api.left_out("docs")}


@pytest.fixture
def watched(api, site):
    return Watched(api, site)


@pytest.mark.parametrize("listing", ["partial", "cut short", "failing", "none"])
def test_links_find_what_the_sitemap_does_not(site, watched, listing):
    site.pages |= {"/docs/": article("front", "a", "/blog", "logo.png"), "/docs/b": article("b")}
    site.pages |= {"/docs/a": article("a") + '<noscript><a href="b">b</a></noscript><iframe src="c"></iframe>'}
    site.pages |= {"/docs/c": article("c"), "/docs/alone": article("alone")}
    whole = sitemap([site.url("/docs/alone")])
    answers = {"partial": whole, "cut short": Reply(whole.body[:-5]), "failing": Reply(status=500)}
    site.pages["/sitemap.xml"] = answers.get(listing, Reply(status=404))
    watched.start("/docs/")
    assert set(watched.texts()) - {"alone"} == {"front", "a", "b", "c"}
    assert "alone" in watched.texts() or listing in ("failing", "none")
    assert (watched.left_out(), site.hits("/blog")) == ({"outside": 1, "asset": 1}, [])


@pytest.mark.parametrize(
    "start",
    [
        redirect("/guide/intro", 301),
        redirect("/guide/intro"),
        '<meta http-equiv="refresh" content="5; url=/guide/intro"><a href="/guide/intro">Go on</a>',
        "<html><script>location.replace('/guide/intro' + location.hash)</script>",
    ],
    ids=["301", "302", "refresh", "script"],
)
def test_the_start_page_may_lead_elsewhere(site, watched, start):
    site.pages |= {"/docs/": start, "/guide/intro": article("intro", "usage", "/"), "/guide/usage": article("usage")}
    watched.start("/docs/")
    assert (watched.texts(), watched.later(), site.hits("/")) == (["intro", "usage"], [], [])


def test_a_site_that_turns_out_to_be_a_list_is_read_as_one(site, watched):
    site.pages |= {"/latest": sitemap([site.url("/a")]), "/a": article("a", "/b")}
    watched.start("/latest")
    assert watched.texts() == ["a"]


def test_a_sitemap_that_appears_or_is_renamed_is_found(api, site, watched):
    site.pages |= {"/": article("front"), "/a": article("a"), "/b": article("b")}
    watched.start()
    site.pages["/sitemap.xml"] = sitemap([site.url("/a")])
    assert kinds(watched.later()) == [("a", "new")]
    site.pages |= {"/sitemap.xml": Reply(status=404), "/new.xml": sitemap([site.url("/b")])}
    site.pages["/robots.txt"] = f"Sitemap: {site.url('/new.xml')}"
    assert kinds(watched.later()) == [("b", "new")]
    assert [source["url"] for source in api.sources("docs", children=True)] == [site.url("/"), site.url("/new.xml")]


@pytest.mark.parametrize("moves", ["folder", "origin"])
def test_a_site_that_moves_keeps_its_copies_and_grows(api, site, watched, moves):
    site.pages |= {"/docs/": article("front", "a"), "/docs/a": article("a"), "/docs/listed": article("listed")}
    site.pages["/sitemap.xml"] = sitemap([site.url("/docs/listed")])
    watched.start("/docs/")
    with Site() as other:
        home, folder = (site, "/manual/") if moves == "folder" else (other, "/docs/")
        site.pages = {"*": lambda hit: redirect(home.url(hit.path.replace("/docs/", folder)), 301)}
        site.pages |= dict.fromkeys(["/robots.txt"], "") if moves == "origin" else {}
        moved = {folder + name: article(name) for name in ("a", "b", "listed", "c")}
        home.pages |= {**moved, folder: article("front", "a", "b")}
        home.pages["/sitemap.xml"] = sitemap(home.url(folder + name) for name in ("listed", "c"))
        if moves == "folder":
            site.pages["*"] = lambda hit: (
                redirect(hit.path.replace("/docs/", folder), 301) if "/docs/" in hit.path else Reply(status=404)
            )
        watched.later()
        assert watched.texts() == ["a", "front", "listed"]
        watched.later()
        assert watched.texts() == ["a", "b", "c", "front", "listed"]
        assert "site_moved" in api.get_crawl("docs")["warning_codes"]
        site.pages = {path: answer for path, answer in site.pages.items() if path != "*"}
        watched.later()
        assert [source["error"] for source in api.sources("docs")] == [None]


def test_an_hours_mistaken_redirect_loses_no_page_and_brings_none(api, site, watched):
    pages = {"/docs/": article("front", "a"), "/docs/a": article("a")}
    site.pages = dict(pages)
    watched.start("/docs/")
    with Site({"*": "<main>[parked] <a href='/more'>This domain is for sale.</a></main>"}) as other:
        site.pages = {"/robots.txt": "", "*": redirect(other.url("/"), 301)}
        for wait in (DAY, 600, 3000):
            watched.later(wait)
    site.pages = {**pages, "/docs/": article("front", "a", "b"), "/docs/b": article("b")}
    watched.later()
    assert (watched.texts(), api.get_crawl("docs")["site_folders"]) == (["a", "b", "front"], [site.url("/docs/")])


def test_twins_are_told_once_and_are_parted_when_they_differ(site, watched):
    def publish(front, index):
        site.pages |= {"/": article(front, "index.html"), "/index.html": article(index, "/")}

    publish("one", "one")
    assert (kinds(watched.start()), watched.left_out()) == ([("", "new")], {"twin": 1})
    publish("two", "two")
    assert kinds(watched.later()) == [("", "changed")]
    publish("two", "apart")
    assert (kinds(watched.later()), watched.texts(), watched.left_out()) == (
        [("index.html", "new")],
        ["apart", "two"],
        {},
    )
    publish("three", "three")
    watched.later()
    assert watched.texts() == ["three"]


def test_pages_that_differ_beyond_what_is_compared_stay_apart(site, watched):
    pages = {f"/{name}": article(name, head=canonical("/a")) + "<b>10 euros</b>" for name in "ab"}
    pages |= {f"/{name}": article("photo", head=canonical("/p")) + f'<img src="{name}.jpg"><b>1</b>' for name in "pq"}
    site.pages |= {"/": article("front", *pages) + "<b>0</b>", **pages}
    watched.start(metadata={"selectors": {"keep": "b"}})
    assert watched.texts() == ["a", "b", "front", "photo", "photo"]


SPELLINGS = (
    "/{}/",
    "/{}/index.html",
    "/{}",
    "/{}/?ref=menu",
    "/{}/?view=plain",
    "/{}/?a=1&b=2",
    "/{}/?b=2&a=1",
    "/go/{}",
)


@pytest.mark.parametrize("seed", range(4))
def test_each_page_of_a_random_site_has_one_copy_through_edits(site, watched, seed):
    """Pages are linked in any spelling. Some claim a wrong canonical page, and are served under one address."""

    def serve(hit):
        name = re.search(r"p\d+", hit.path)
        if not name or hit.path.endswith((".xml", ".gz", ".txt")):
            return Reply(status=404)
        if hit.path.startswith("/go/") or (hit.path == f"/{name[0]}" and int(name[0][1:]) % 2):
            return redirect(f"/{name[0]}/", 302 if hit.path.startswith("/go/") else 301)
        return article(texts[name[0]], *links[name[0]], head=canonical("/p0/" if name[0] in liars else f"/{name[0]}/"))

    def link_to(name):
        return (SPELLINGS[0] if name in liars else draw.choice(SPELLINGS)).format(name)

    draw = random.Random(seed)
    texts = {f"p{number}": f"page {number}" for number in range(10)}
    names = list(texts)
    liars = draw.sample(names[1:], 2)
    links = {name: list(map(link_to, [names[place - 1], *draw.sample(names, 3)])) for place, name in enumerate(names)}
    site.pages |= {"/": article("front", link_to("p0")), "*": serve}
    watched.start()
    assert watched.texts() == sorted(["front", *texts.values()])
    texts |= {name: f"{texts[name]}, edited" for name in draw.sample(names, 4)}
    assert [change["change"] for change in watched.later()] == ["changed"] * 4
    assert watched.texts() == sorted(["front", *texts.values()])


def forum(name):
    def answer(hit):
        topic, session = re.search(r"topic(\d)", hit.path), secrets.token_hex(16)
        return article(f"topic {topic[1]}", *(name.format(number, session) for number in range(4))) if topic else None

    return answer


def shop(hit):
    chosen = dict(parse_qsl(hit.path.partition("?")[2]))
    narrower = (urlencode({**chosen, name: 1}) for name in "abcdef" if name not in chosen)
    return article(f"shop {sorted(chosen)}", *(f"/topic0?{query}" for query in narrower))


@pytest.mark.parametrize(
    ("answer", "reason", "most"),
    [
        (lambda hit: article(len(hit.path), hit.path + "/again"), "growing", 3),
        (lambda hit: article("any", "/topic0/a/", "guide/", "api/", "faq/"), "repeats", 12),
        (lambda hit: article("same", f"/topic0?n={secrets.token_hex(4)}"), "repeats", 3),
        (lambda hit: article(f"No {hit.path} here", "/topic0/a/", "guide/", "api/", "faq/"), "repeats", 12),
        (lambda hit: article("same", f"/topic{secrets.token_hex(4)}"), "repeats", 9),
        (forum("/topic{}?sid={}"), None, 4),
        (forum("/topic{}?visit={}"), "session", 30),
        (forum("/{1}/topic{0}"), "session", 30),
        (shop, "filters", 7),
    ],
)
def test_a_trap_is_left_and_named_after_a_few_fetches(site, watched, answer, reason, most):
    site.pages |= {
        "/": article("front", "/topic0"),
        "*": lambda hit: answer(hit) if "topic" in hit.path else Reply(status=404),
    }
    watched.start()
    assert len([path for path in site.paths() if "topic" in path]) <= most
    assert reason is None or reason in watched.left_out()
    topics = [text for text in watched.texts() if text.startswith("topic")]
    assert topics in ([], [f"topic {number}" for number in range(4)])


def test_equal_versions_random_ids_and_the_chapters_of_a_book_are_no_trap(site, watched):
    stories = {f"/story?id={secrets.token_hex(16)}": article(f"story {number}") for number in range(6)}
    chapters = {f"/read?book=1&{kind}={n}": article(f"{kind} {n}") for kind in ("part", "note") for n in range(3)}
    site.pages |= {"/": article("front", "/v1/", "/read?book=1", *stories), **stories, **chapters}
    site.pages["/read?book=1"] = article("book", *chapters)
    for version in ("/v1/", "/v2/", "/v3/"):
        site.pages |= {version: article("manual", "a", "/v1/", "/v2/", "/v3/"), f"{version}a": article(version)}
    watched.start()
    assert (len(watched.texts()), watched.left_out()) == (len(site.pages), {})


@pytest.mark.parametrize("status", [301, 302])
def test_links_that_lead_to_another_site_bring_nothing_and_close_no_host(api, site, watched, status):
    with Site({"*": article("stranger")}) as other:
        away = {f"/go/{number}": redirect(other.url(f"/{number}"), status) for number in range(8)}
        site.pages |= {"/": article("front", *away, "/last"), **away, "/last": article("last")}
        watched.start(host_delay=0, options={"concurrency": 1})
    assert (watched.texts(), other.log, watched.left_out()) == (["front", "last"], [], {"other_site": 8})
    assert next(api.hosts("docs"))["failures"] == 0


@pytest.mark.parametrize("has_session", [True, False])
def test_nothing_that_would_end_the_users_session_is_fetched(site, watched, has_session):
    site.pages |= {"*": lambda hit: article(hit.path), "/leave": redirect("/auth/logout")}
    site.pages["/"] = article("front", "/leave", "/notes", "/sign_out") + '<a href="/bye">Sign out</a>'
    site.pages["/sitemap.xml"] = sitemap([site.url("/logoff")])
    watched.start(options={"host_headers": {site.origin: {"cookie": "id=1"}} if has_session else {}})
    ending = {"/auth/logout", "/sign_out", "/bye", "/logoff"}
    assert ("/notes" in watched.texts(), ending & set(site.paths())) == (True, set() if has_session else ending)


def test_an_excluded_page_comes_in_by_no_sitemap_link_redirect_or_canonical_link(api, site, watched):
    site.pages |= {"/": article("front", "/v1/a", "/old", "/b"), "/old": redirect("/v1/a", 301), "/v1/a": article("b")}
    site.pages |= {"/b": article("b", head=canonical("/v1/a")), "/sitemap.xml": sitemap([site.url("/v1/a")])}
    watched.start(exclude=["*/v1/*"])
    api.add_sources("docs", [site.url("/sitemap.xml")])
    watched.later()
    assert (watched.texts(), site.hits("/v1/a")) == (["b", "front"], [])


def test_an_empty_shell_is_named_and_never_replaces_a_full_copy(api, site, watched):
    shell = '<html><body><noscript>Enable JavaScript.</noscript><div id="root"></div><script src="/a.js"></script>'
    site.pages |= {"/": article("front", "/app"), "/app": shell}
    watched.start()
    assert (watched.left_out(), "--render" in " ".join(api.get_crawl("docs")["warnings"])) == ({"scripts": 1}, True)
    site.pages["/"] = shell
    assert (watched.later(), watched.later(), watched.texts()) == ([], [], ["front"])
    assert "--render" in next(api.urls("docs"))["last_error"]
