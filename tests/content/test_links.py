import pytest

from mirrorsync.content import page_links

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
