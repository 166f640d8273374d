"""What holds for every page, on seeded random ones."""

import re

import pytest

from mirrorsync.content import Unreadable, page_links, parse_rules, render_copy, short_diff, view_of
from tests.support.copies import live_parts, markdown_of, shown
from tests.support.random_pages import random_page

URL = "https://example.org/"
RULES = [{}, {}, {"keep": "td, li, pre, sup, html", "links": True}, {"ignore": "p, body > b", "links": "div"}]


@pytest.mark.parametrize(
    "hidden", ["<div style='display:none'><svg></svg></div>", "<section hidden>Cookies?</section>"]
)
def test_a_hidden_child_of_the_body_is_left_out(hidden):
    assert view_of(f"{hidden}<p>Text</p>{hidden}".encode(), "text/html").text.split() == ["Text"]


def test_any_page_has_a_fingerprint_a_copy_and_a_diff():
    before = view_of(b"", "text/html")
    for seed in range(600):
        body, rules = b"<html>" + random_page(seed), parse_rules({"selectors": RULES[seed % len(RULES)]})
        view = view_of(body, "text/html", rules)
        assert len(view.fingerprint) == 32
        assert len(short_diff(before.lines(), view.lines()).encode()) <= 4096
        for format in ("markdown", "text"):
            assert render_copy(body, "text/html", URL, format, rules).startswith("---\n"), seed
        assert URL not in page_links(body, "text/html", URL)
        before = view


def test_no_page_becomes_html_or_a_link_that_runs_a_script():
    for seed in range(1000, 2000):
        body = b"<html><title>" + random_page(-seed, depth=9) + b"</title>" + random_page(seed)
        assert live_parts(render_copy(body, "text/html", URL, "markdown")) == [], seed


def test_each_word_that_is_compared_is_in_the_copy():
    for seed in range(500):
        body = b"<html>" + re.sub(rb"<(select|time)|rel=next", b"<b", random_page(seed))
        copy = render_copy(body, "text/html", URL, "markdown").split("---\n", 2)[2]
        view = view_of(body, "text/html")
        assert ("word" in view.text) <= ("word" in shown(copy).text()), seed
        assert view.text.count("word") <= copy.count("word"), seed


@pytest.mark.parametrize(
    "html",
    [
        "<p>&lt;&#1;{}",
        "<p>&lt;<b></b>&shy;{}",
        "<pre>`&#1;``\n&lt;{}</pre>",
        "<b><pre>&lt;{}</pre></b>",
        "<h1><pre>a\n\n&lt;{}</pre></h1>",
        "<p>a<b><code>``</code></b><code>`&lt;{}</code>",
        "<table><tr><th>a<th><code>b\\|&lt;{}</code></table>",
        "<p><script type=math/tex>` [a](javascript:go()) <img src=x></script><code>&lt;{}</code>",
        "<p><a href=/a><code>a]: javascript:go()//</code></a><p><a href=' java\nscript:go()'>&lt;{}</a>",
        "<pre data-lang='`'>&lt;{}</pre>",
    ],
)
def test_text_that_looks_like_a_tag_stays_text(html):
    copy = markdown_of(html.format("img src=y&gt;"))
    assert live_parts(copy) == [] and "<img src=y>" in shown(copy).text()


@pytest.mark.parametrize("content_type", ["text/plain", "text/markdown"])
def test_a_text_file_stays_as_it_is_unless_it_could_run_a_script(content_type):
    safe = "# Notes\n\nWrite `<b>`, and see [this](../a:b)."
    assert markdown_of(safe, content_type=content_type) == safe
    for text in ("Hello <img src=x>", "[a](&#106;avascript:go())", "[a]\n\n[a]: javascript:go()", "> " * 30 + "<b>"):
        assert markdown_of(text, content_type=content_type) == f"```\n{text}\n```"


@pytest.mark.parametrize("opening", ["<div>", "<ul><li>", "<blockquote>", "<table><tr><th>a<td>", "<sup>", "<math>"])
def test_deep_nesting_gives_a_copy_of_about_the_pages_size(opening):
    html = f"{opening}a" * 1500 + "Deep"
    assert "Deep" in (copy := markdown_of(html)) and len(copy) < 10 * len(html)


@pytest.mark.parametrize(
    ("html", "cause"),
    [
        ("<div>" * 40_000, "tags open"),
        ("<p>" + "".join(f"<b id={number}>" for number in range(3000)) + "<p>a" * 10_000, "tags open"),
        (f"<a href=/{'a' * 8000}>" + "<div>a</div>" * 7000, "would add over 50,000,000 characters"),
        ("<div><template shadowrootmode=open>" * 50, "shadow roots are nested"),
    ],
    ids=["deep", "reopened", "addresses", "shadows"],
)
def test_a_page_past_a_limit_is_refused_with_its_cause(html, cause):
    with pytest.raises(Unreadable, match=cause):
        markdown_of(html)
