import pytest

from mirrorsync.content import page_links
from mirrorsync.content.links import outlinks

URL = "https://example.org/docs/page"


def links(html, content_type="text/html", robots_header=""):
    return page_links(html.encode(), content_type, URL, robots_header)


def test_links_are_absolute_distinct_and_in_order():
    targets = ["b#part", " b ", "#top", "page", "mailto:a@example.org", "javascript:go()", "http://[", "//other.test"]
    html = "<nav><a href=../a>A</a></nav>" + "".join(f"<a href='{target}'>x</a>" for target in targets)
    assert links(html) == ["https://example.org/a", "https://example.org/docs/b", "https://other.test/"]
    assert links(html, "text/plain") == []


@pytest.mark.parametrize(("base", "folder"), [("/v2/", "v2"), ("javascript:0", "docs"), ("", "docs")])
def test_links_count_from_a_usable_base(base, folder):
    assert links(f"<base href='{base}'><a href=a>A</a>") == [f"https://example.org/{folder}/a"]


def test_tracking_parameters_are_dropped_and_others_keep_their_spelling():
    html = "<a href='/a?utm_source=x&q=a%20b+c&fbclid=1&utm=2'></a><a href='/b;jsessionid=7?GCLID=1'></a>"
    assert links(html) == ["https://example.org/a?q=a%20b+c&utm=2", "https://example.org/b"]


@pytest.mark.parametrize(
    ("html", "header", "is_followed"),
    [
        ("<a rel='external NoFollow' href=/a>", "", False),
        ("<meta name=ROBOTS content='index,nofollow'><a href=/a>", "", False),
        ("<meta name=mirrorsync content=none><a href=/a>", "", False),
        ("<meta name=robots content='noindex, max-image-preview:none'><a href=/a>", "", True),
        ("<meta name=otherbot content=nofollow><a href=/a>", "", True),
        ("<a href=/a>", "unavailable_after: 1 Jan 2030 08:00 GMT, nofollow", False),
        ("<a href=/a>", "otherbot: noindex, nofollow", True),
    ],
)
def test_nofollow_is_honoured(html, header, is_followed):
    assert bool(links(html, robots_header=header)) == is_followed


def test_all_that_a_browser_with_no_scripts_shows_or_links_to_counts():
    html = """<link rel=index href=a><link rel=search type=application/opensearchdescription+xml href=no><iframe src=b>
        </iframe><object data=c></object><noscript><a href=d>D</a></noscript><template><a href=no>X</a></template>
        <meta http-equiv=refresh content="30; URL='e'">"""
    assert sorted(link.rpartition("/")[2] for link in links(html)) == list("abcde")


@pytest.mark.parametrize(
    ("html", "forward", "is_shell"),
    [
        ("<script>window.location.href = 'a'</script>", "a", False),
        ("<body onload=\"location.replace('a')\">Redirecting", "a", False),
        ("<script>location = '/' + language</script>", None, True),
        (f"<script>location = 'a'</script><p>{'Text. ' * 50}", None, False),
        ("<nav>Menu</nav><div id=root></div><script src=app.js></script>", None, True),
        ("<p>Loading…</p><script src=app.js></script>", None, True),
        ("<p>Sold out.</p><script src=ads.js></script>", None, False),
        ("<img src=plan.png><script src=ads.js></script>", None, False),
    ],
)
def test_a_page_may_forward_or_wait_for_its_scripts(html, forward, is_shell):
    found = outlinks(html.encode(), "text/html", URL)
    assert (found.forward and found.forward.rpartition("/")[2], found.is_shell) == (forward, is_shell)
