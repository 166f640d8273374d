"""What an address stands for, and which links are traps."""

import pytest

from mirrorsync.sites import traps
from mirrorsync.sites.exclusions import covering, problem_with
from mirrorsync.sites.kinds import kind_of, signs_out
from mirrorsync.sites.scope import folder_of, is_in, landing_of
from mirrorsync.sites.spellings import spelling_key

A = "https://a.test"
HEX = "0123456789abcdef" * 2
PATHS = {
    "source": "/sitemap.xml /docs/Sitemap_index.xml /post-sitemap2.xml.gz /sitemap.xml?page=2 /sitemap.txt /feed/ "
    "/blog/rss /atom.xml /index.xml /releases.atom /feeds/all.xml /?feed=rss2 /llms.txt",
    "site": "/ /docs /docs/ /3.12 /docs/index.html /feedback/ /sitemap /atom /feed/pets/ /sitemap.html /?q=sitemap.xml",
    "page": "/pom.xml /robots.txt /terms.PDF /logo.png",
}


@pytest.mark.parametrize("kind", PATHS)
def test_the_kind_of_an_address(kind):
    for origin in ("https://sitemap.test", "http://a"):
        assert [path for path in PATHS[kind].split() if kind_of(origin + path) != kind] == []


def test_a_folder_holds_its_own_address_in_any_scheme_and_no_neighbour():
    assert {folder_of(A + path) for path in ("/2.x", "/2.x/", "/2.x/a.html", "/2.x?a=b/c.d")} == {f"{A}/2.x/"}
    inside = [f"{A}/docs", f"{A}/docs?a", "http://www.a.test/docs/a"]
    outside = [f"{A}/docs-old/", f"{A}/?/docs/", "https://a.test:81/docs/", "https://b.a.test/docs/"]
    assert [url for url in inside + outside if is_in(f"{A}/docs/", url)] == inside


@pytest.mark.parametrize(
    ("hops", "links", "folder", "start", "is_permanent"),
    [
        ("302 /docs/en/intro", "", "/docs/", "/docs/en/intro", True),
        ("301 /guide/intro", "/guide/usage", "/guide/", "/guide/intro", True),
        ("301 /guide", "/guide/usage", "/guide/", "/guide", True),
        ("301 /new/, 302 /new/v2/intro", "", "/new/", "/new/v2/intro", True),
        ("302 /docs/v2/, 301 /v2/", "", "/v2/", "/v2/", False),
        ("302 /login?next=/docs/", "", "/docs/", "/docs/", True),
    ],
)
def test_where_redirects_take_a_folder(hops, links, folder, start, is_permanent):
    way = [(A + hop.split()[1], hop.split()[0] == "301") for hop in hops.split(",")]
    assert landing_of(f"{A}/docs/", f"{A}/docs/", way, [A + links]) == (A + folder, A + start, is_permanent)


def test_spellings_of_one_page_share_a_key_and_other_pages_do_not():
    alike = f"/a/b /a/b/ /A//b/index.php /a/%62.html /a/b?utm_source=x&ref=feed /a/{HEX}/b /a/b?key={HEX}"
    assert len({spelling_key(A + path) for path in alike.split()}) == 1
    others = "/a/b /a/b?page=2 /a/b?page=3 /a/b%3Fpage=3 /a/b/c /a/b.pdf /a/b/release-notes-for-2026-and-2027"
    assert len({spelling_key(A + path) for path in others.split()}) == 7


def steps_followed(start, link_on):
    """How far a chain of pages with different texts is followed, up to 60."""
    page, trail = A + start, None
    for step in range(60):
        if traps.keeps_growing(trail, page, link := link_on(page, step)):
            return step
        page, trail = link, traps.trail_after(trail, page, f"text{step}", link)
    return 60


@pytest.mark.parametrize(
    ("start", "link_on"),
    [
        ("/a/", lambda page, step: f"{page}www.b.test/terms/"),
        ("/a/x.html", lambda page, step: page.replace("x.html", "img/x.html")),
        ("/a/", lambda page, step: f"{page}{step}/"),
        ("/a?", lambda page, step: f"{page}&view=list"),
        ("/a?", lambda page, step: f"{page}&k{step}=1"),
        ("/login", lambda page, step: f"{A}/login?next={page[len(A) :].replace('?', '%3F')}"),
        ("/a?path=x", lambda page, step: page.replace("=", "=up/")),
    ],
)
def test_an_address_that_keeps_growing_is_soon_left(start, link_on):
    assert 1 <= steps_followed(start, link_on) <= 8


@pytest.mark.parametrize(
    "link", ["/list?page={}", "/list/page/{}/", "/2026/01/01/{}/", "/list?a=true&b=true&c=true&p={}"]
)
def test_a_long_list_is_no_trap(link):
    assert steps_followed("/list", lambda page, step: A + link.format(step + 1)) == 60


def test_a_session_id_is_one_that_all_links_share():
    def cleaned(*links):
        return [traps.without_session(A + link, traps.shared_tokens([A + each for each in links])) for link in links]

    assert cleaned(f"/t?id=1&sid={HEX}", f"/t?sid={HEX}", "/t?sid=7") == [f"{A}/t?id=1", f"{A}/t", f"{A}/t?sid=7"]
    assert cleaned(f"/story?sid={HEX}", f"/story?sid=1{HEX}")[0].endswith(HEX)


@pytest.mark.parametrize("path", ["/logout", "/users/sign_out", "/wp-login.php?action=logout&n=1", "/Account/LogOff"])
def test_addresses_that_end_a_session(path):
    assert signs_out(A + path)


def test_a_links_text_may_tell_that_it_ends_a_session_and_a_pages_subject_does_not():
    assert signs_out(f"{A}/bye", "Log out (ann)") and signs_out(f"{A}/x", "Abmelden")
    assert not any(
        signs_out(A + path, "How to log out") for path in ("/blog/outage", "/catalog-outline", "/logout-faq")
    )


@pytest.mark.parametrize("pattern", ["/v1/*", "v1", r".*\.pdf$", r"*\.pdf", "*/a b/*", "*#top", "*", "*/*", "http*"])
def test_a_pattern_that_matches_nothing_or_everything_is_refused(pattern):
    assert problem_with(pattern)


def test_a_pattern_may_cover_one_folder():
    patterns = ["*.html", "*?print=*", "*/docs/old/*", "*/docs/*"]
    assert not any(map(problem_with, patterns))
    assert (covering(patterns, f"{A}/docs/"), covering(patterns, f"{A}/")) == ("*/docs/*", None)
