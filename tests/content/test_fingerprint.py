import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mirrorsync.content import BadSelector, fingerprint

PAGE = """<!doctype html><html><head><link href="site.111.css"><script>build = "111"</script></head><body>
<header><a href="/">Brand</a></header><nav><a href="/a">Guide</a></nav>
<main><nav>Contents</nav><article><header><h1>Prices</h1><time>May</time></header>
<p class="x111">A seat costs <b>10</b> euros, now here.</p><table><tr><td>1</td><td>23</td></tr></table>
<aside>Footnote</aside><details><summary>More</summary>Folded</details><div role="tabpanel" hidden>Second tab</div>
<span hidden>token</span><i style="color: red; DISPLAY: none">nonce</i><!-- remark --><style>p {top: 0}</style>
<ul class="menu"><li>Soup</li></ul></article></main>
<div class="site-sidebar"><a href="/new">Latest</a></div><aside>Advert</aside><footer>2025</footer></body></html>"""
LAYOUTS = {"with main": PAGE, "without main": PAGE.replace("main>", "div>")}


def differ(old, new, content_type="text/html", **selectors):
    bodies = [body.encode() if isinstance(body, str) else body for body in (old, new)]
    return len({fingerprint(body, content_type, {"selectors": selectors}) for body in bodies}) == 2


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((word, "other") for word in ["111", "Brand", "Guide", "Contents", "token", "nonce", "remark", "top"]),
        *((word, "other") for word in ["Latest", "Advert", "2025"]),
        ("><", ">\n  <"),
        ("\n", ""),
        ("A seat", "A&nbsp;\n seat"),
        ("seat", "<em>se</em>at"),
        ("seat", "se<!-- -->&shy;&#97;t"),
        ("euros,", "<a>\n euros\n</a>\n,"),
    ],
)
def test_noise_is_no_change(layout, old, new):
    assert old in LAYOUTS[layout]
    assert not differ(LAYOUTS[layout], LAYOUTS[layout].replace(old, new))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((word, word.upper()) for word in ["Prices", "May", "Footnote", "Folded", "Second", "Soup"]),
        (">10<", ">11<"),
        ("euros,", "euros;"),
        ("now here", "nowhere"),
        ("1</td><td>23", "12</td><td>3"),
    ],
)
def test_main_text_is_a_change(layout, old, new):
    assert differ(LAYOUTS[layout], LAYOUTS[layout].replace(old, new))


@pytest.mark.parametrize(
    "page",
    [
        "<main></main><p>{}",
        "<h1>{}</h1><main>Text</main>",
        "<main>One</main><main>{}</main>",
        "<main hidden>Old</main><p>{}",
        "<nav>Never closed<main>{}</main>",
        "<header><h1>Title</h1>{}</header><p>Text",
        "<p>Wait</p><div style='display:none'><h1>Title</h1>{}</div>",
        "<main>Loading</main><div hidden id='S:0'>{}</div>",
        "<?xml version='1.0'?><html><body>Text<script src='a'/><p>{}</p></body></html>",
        "<title>App</title><noscript>Turn on scripts</noscript><script src='{}.js'></script>",
        "<frameset><frame src='{}'>",
        "<div>" * 40_000 + "{}",
    ],
    ids=lambda page: page[:30],
)
def test_an_odd_page_hides_no_change(page):
    assert differ(page.format("one"), page.format("two"))


@settings(derandomize=True, deadline=None)
@given(
    st.lists(
        st.characters(categories=("Lu", "Ll", "Nd", "P"), max_codepoint=0x24F), min_size=2, max_size=2, unique=True
    )
)
def test_any_changed_character_is_a_change(pair):
    assert differ(*(PAGE.replace("seat", f"se{character}t") for character in pair))


def test_encodings_are_honoured_and_hide_nothing():
    clean = fingerprint("<p>Цена".encode(), "text/html", None)
    assert fingerprint("<p>Цена".encode("cp1251"), 'text/html; charset="windows-1251"', None) == clean
    assert fingerprint("<meta charset=koi8-r><p>Цена".encode("koi8-r"), "text/html", None) == clean
    assert fingerprint("<p>Цена".encode("utf-16"), None, None) == clean
    for label in ("utf-8", "utf-16", "zlib", "unknown", "shift_jis"):
        assert differ(b"<p>caf\xe9", b"<p>caf\xe8", f"text/html; charset={label}")


def test_selectors_keep_and_ignore():
    price = PAGE.replace(">10<", ">11<")
    assert not differ(PAGE, price, ignore=["time", "p b"])
    assert not differ(PAGE, price, keep="table")
    assert not differ(PAGE, price, keep="article, p", ignore="b")
    assert differ(PAGE, price, keep="#gone")
    assert differ(PAGE, price, keep="*")
    assert differ(PAGE, price, ignore="*")
    assert differ(PAGE, PAGE.replace("Guide", "Help"), keep="nav")
    assert differ(PAGE, PAGE.replace('"111"', '"112"'), keep="script")


@pytest.mark.parametrize("selectors", ["p", {"kep": "p"}, {"keep": 3}, {"keep": "p >>"}, {"ignore": ["a[b", "p"]}])
def test_a_bad_selector_is_refused(selectors):
    with pytest.raises(BadSelector):
        fingerprint(b"<p>Text", "text/html", {"selectors": selectors})


@pytest.mark.parametrize("content_type", ["application/json", "application/ld+json; charset=utf-8", None])
def test_json_is_compared_by_value(content_type):
    assert not differ('{"a": 100, "b": ["é", 0.50]}', '\ufeff{"b":["\\u00e9",5e-1],\n"a":1.0e2}', content_type)
    for old, new in [
        ("1", '"1"'),
        ("1", "true"),
        ("1,2", "2,1"),
        ('"a b"', '"a  b"'),
        (10**30, 10**30 + 1),
        ("{", "{ "),
    ]:
        assert differ(f"[{old}]", f"[{new}]", content_type)


@pytest.mark.parametrize("content_type", ["application/rss+xml", "text/xml", "text/html", None])
@pytest.mark.parametrize(
    "feed",
    [
        "\n<?xml version='1.0'?><rss><channel><lastBuildDate>{}</lastBuildDate>"
        "<item><title>{}</title></item></channel></rss>",
        "<feed xmlns='http://www.w3.org/2005/Atom'><updated>{}</updated><entry><link href='{}'/></entry></feed>",
    ],
)
def test_a_feed_is_compared_by_its_entries(feed, content_type):
    assert not differ(feed.format("May", "a"), feed.format("June", "a").replace("><", ">\n<"), content_type)
    assert differ(feed.format("May", "a"), feed.format("May", "b"), content_type)


def test_the_order_of_entries_is_no_change():
    feed = "<rss><channel><item><guid>{}</guid></item><item><guid>{}</guid></item></channel></rss>"
    assert not differ(feed.format(1, 2), feed.format(2, 1), "text/xml")


@pytest.mark.parametrize("content_type", ["text/plain", "application/pdf", "text/xml", None])
def test_anything_else_is_compared_by_its_bytes(content_type):
    assert differ("<note>a b</note>", "<note>a  b</note>", content_type)


@settings(derandomize=True, deadline=None)
@given(
    st.sampled_from([b"", b"<rss>", b"[", b"<html>", b"\xff\xfe", b'["\\ud800"]', b"[1e99999999999999999999]"]),
    st.binary(max_size=30),
    st.sampled_from([None, "text/html", "application/json", "text/xml; charset=utf-32"]),
)
def test_any_body_has_a_short_fingerprint(start, rest, content_type):
    assert len(bytes.fromhex(fingerprint(start + rest, content_type, None))) == 16
