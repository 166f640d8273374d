import pytest
import webencodings
from hypothesis import given, settings
from hypothesis import strategies as st

from mirrorsync.content import BadSelector, fingerprint
from tests.support.fingerprints import differ
from tests.support.pdfs import pdf

PAGE = """<!doctype html><html><head><link href="site.111.css"><script>build = "111"</script></head><body>
<header><a href="/">Brand</a></header><nav><a href="/a">Guide</a></nav>
<main><nav>Contents</nav><article><header><h1>Prices</h1><time>May</time></header>
<p class="x111">A seat costs <b>10</b> euros, now here.</p><table><tr><td>1</td><td>23</td></tr></table>
<aside>Footnote</aside><details><summary>More</summary>Folded</details><div role="tabpanel" hidden>Second tab</div>
<span hidden>token</span><i style="color: red; DISPLAY: none">nonce</i><!-- remark --><style>p {top: 0}</style>
<ul class="menu"><li>Soup</li></ul></article></main>
<div class="site-sidebar"><a href="/new">Latest</a></div><aside>Advert</aside><footer>2025</footer></body></html>"""
LAYOUTS = {"with main": PAGE, "without main": PAGE.replace("main>", "div>")}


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
        "<main><h1>Terms</h1></main><div><p>{}",
        "<main><h1>Terms</h1><p>Updated in May</p></main><div><p>" + "A clause. " * 100 + "{}",
        "<main>Text<div role=region><div hidden>{}</div></div></main>",
        "<main>Text<div role=region><div><div style='display:none'>{}</div></div></div></main>",
        "<main>Text<div role=region><h3>Question</h3><div><div><div hidden>{}</div></div></div></div></main>",
        "<main>Text<section role=region><span hidden>{}</span></section></main>",
        "<main>Text<div role=tabpanel><div hidden>{}</div></div></main>",
        "<main>Text<div hidden><div role=region>{}</div></div></main>",
        "<main><button aria-expanded=false aria-controls=a>More</button><hr><div id=a hidden>{}</div></main>",
        "<main><h3><button aria-expanded=false>More</button></h3> <div hidden>{}</div></main>",
        "<p><time datetime=2026>Never closed. " + "A clause. " * 20 + "{}",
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


@pytest.mark.parametrize("content_type", ["application/rss+xml", "text/xml", "text/html", "text/plain", None])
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


@pytest.mark.parametrize(
    ("body", "content_type", "released"),
    [
        (PAGE, "text/html", "791f03698e4d07f513ca624c8ba0c953"),
        (LAYOUTS["without main"], "text/html", "791f03698e4d07f513ca624c8ba0c953"),
        ("<pre><b>a</b><i>b</i>\n \nc  d</pre>", "text/html", "ca6c700722a0a80d4b8c642827a49996"),
        ('{"b": 1.0, "a": []}', "application/json", "54983fd3ec6cde86996bc1827754f183"),
        ("<rss><item><title>A &amp; B</title></item></rss>", "text/xml", "413ebbea1a1b07b583982c2aab6d60ec"),
        ("plain", "text/plain", "1eee8e6265d251fc4b49e10e607fa7d4"),
        ("<script></script>", "text/html", "88e530a8aa5ab1a7efb0646f46e6c62a"),
    ],
    ids=lambda value: value[:12],
)
def test_a_text_that_is_read_as_before_keeps_the_fingerprint_of_version_0_1(body, content_type, released):
    assert fingerprint(body.encode(), content_type, None) == released


@pytest.mark.parametrize(
    "page",
    [
        "<main><p>10 euros</main><p>Served by {}",
        "<main><h1>Terms</h1></main><p>A clause<footer>{}</footer>",
        "<main><section role=region><p>Text <span hidden>{}</span></section></main>",
        "<main>Text<button aria-expanded=false>Language</button><ul hidden><li><a href=/>{}</a></ul></main>",
    ],
)
def test_seeing_more_adds_no_noise(page):
    assert not differ(page.format("one"), page.format("two"))


@pytest.mark.parametrize(
    "page",
    [
        "<pre>if a:\n{}b()</pre>",
        "<pre><code><span>if a:</span>\n<span>{}</span><span>b()</span></code></pre>",
        "<pre><div>if a:</div><div>{}b()</div></pre>",
        "<pre>if a:<br>{}b()</pre>",
    ],
)
@pytest.mark.parametrize("selectors", [{}, {"keep": "pre"}])
def test_the_indentation_of_code_is_a_change(page, selectors):
    for other in ("", "  ", "\t"):
        assert differ(page.format("    "), page.format(other), **selectors)
    assert not differ(page.format("  "), page.format("  ").replace("a:", "a:  ").replace("\n", "\r\n \r\n"))


@pytest.mark.parametrize(
    "notice",
    [
        *[
            "© {} Example",
            "&copy;{}",
            "Copyright (c) 2003–{}, Example",
            "COPYRIGHT {}",
            "(c) {} Example",
            "{} © Example",
        ],
        *["© <b>2019</b>, <b>{}</b>", "© Example Inc. {}. All rights reserved.", "Copyright Example Ltd 2003 - {}"],
    ],
)
def test_a_copyright_year_is_no_change(notice):
    assert not differ(*(f"<p>Text<p>{notice.format(year)}" for year in (2025, 2026)))


@pytest.mark.parametrize(
    "text",
    [
        *["Copyright Act {}", "(c) {} fees are due", "See (b) and (c) {} Rules", "© 2020 Example, updated {}"],
        *["The copyright ends in {}.", "Copyright policy of 5 May {}", "© Example. Built {}-01-05", "© 2020. Fee: {}"],
    ],
)
def test_another_year_near_a_copyright_is_a_change(text):
    assert differ(*(f"<p>{text.format(year)}" for year in (2025, 2026)))


def test_a_time_counts_by_its_datetime():
    time = "<p>Posted <time datetime='{}'><b>{}</b> ago</time>".format
    assert not differ(time("2026-01-05", "an hour"), time("2026-01-05", "a day"))
    assert differ(time("2026-01-05", "a day"), time("2026-01-06", "a day"))
    assert differ(time("", "an hour"), time("", "a day"))


FEED = (
    "<rss xmlns:media='urn:m' xmlns:slash='urn:s'><channel><lastBuildDate>{}</lastBuildDate>"
    "<item><title>{}</title>{}</item></channel></rss>"
)


@pytest.mark.parametrize("fault", ["A & B", "&nbsp;", "&unknown;", "\x08", "&#8;", "<dc:x/>", "<![CDATA[&]]>&"])
@pytest.mark.parametrize("frame", ["{}", "<br /><b>Warning</b>: old\n<?xml version='1.0'?>{}\nCached."])
def test_a_faulty_feed_is_still_compared_by_its_entries(fault, frame):
    feed = frame.format(FEED).format
    assert not differ(feed("May", fault, ""), feed("June", fault, ""), "text/xml")
    assert differ(feed("May", fault, ""), feed("May", fault + "!", ""), "text/xml")


def test_an_entrys_counters_are_no_change():
    for counter in ("<media:statistics views='{}'/>", "<slash:comments>{}</slash:comments>", "<views>{}</views>"):
        assert not differ(*(FEED.format("", "A", counter.format(number)) for number in (7, 8)), "text/xml")
    for field in ("<total>{}</total>", "<statistics>Exports rose {}%</statistics>"):
        assert differ(*(FEED.format("", "A", field.format(number)) for number in (7, 8)), "text/xml")


@pytest.mark.parametrize("content_type", ["application/pdf", "application/octet-stream", "text/html", None])
def test_a_pdf_is_compared_by_its_text_if_it_has_any(content_type):
    assert not differ(pdf("Fee 10"), pdf("Fee 10", created="20260106"), content_type)
    assert differ(pdf("Fee 10"), pdf("Fee 12"), content_type)
    assert differ(pdf(""), pdf("", created="20260106"), content_type)
    assert differ(b"%PDF-1.7 one", b"%PDF-1.7 two", content_type)


def test_every_label_of_the_encoding_standard_is_known():
    for label, name in webencodings.LABELS.items():
        if name not in ("replacement", "x-user-defined"):
            codec = webencodings.lookup(label).codec_info
            letter = next(letter for letter in "жéαאشกあ中한" if codec.encode(letter, "ignore")[0])
            body, clean = codec.encode(f"<p>Text {letter}")[0], f"<p>Text {letter}".encode()
            assert fingerprint(body, f"text/html; charset={label}", None) == fingerprint(clean, "text/html", None), (
                label
            )


@pytest.mark.parametrize(
    ("line", "counts"),
    [
        ("Example Inc. (c) {}", False),
        ("(C) Example {}", False),
        ("(c){} example.org", False),
        ("{} Example. All rights reserved.", False),
        ("Example © 2003 to {}", False),
        ("© Bank of Example {} <a href=/p>Privacy</a>", False),
        ("Copyright © 3M {} - Made with care", False),
        ("Made with care. Copyright Example {}.", False),
        ("© The Authors, {}, CC BY 4.0", False),
        ("© Example. Prices valid until {}", True),
        ("© Example, as of {}", True),
        ("See section 12 (c) {} Edition", True),
        ("{} is the last year. Until then all rights reserved stay so.", True),
    ],
)
def test_a_year_counts_unless_it_is_a_copyright_notices(line, counts):
    assert differ(*(f"<p>Text<div>{line.format(year)}</div>" for year in (2025, 2026))) == counts


def test_a_custom_element_for_a_time_counts_by_its_datetime():
    posted = "<p>Posted <relative-time datetime=2026-01-0{}>{} days ago</relative-time>".format
    assert (differ(posted(1, 2), posted(1, 3)), differ(posted(1, 2), posted(2, 2))) == (False, True)


@pytest.mark.parametrize("title", ["a < b", "I <3 it", "a ]]> b"])
def test_a_feed_with_a_stray_bracket_is_compared_by_its_entries(title):
    feed = "<rss><channel><lastBuildDate>{}</lastBuildDate><item><title>{}</title></item></channel></rss>".format
    assert not differ(feed("May", title), feed("June", title), "text/xml")
    assert differ(feed("May", title), feed("May", title + "c"), "text/xml")
