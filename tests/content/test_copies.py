import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from selectolax.lexbor import LexborHTMLParser

from mirrorsync.content import parse_rules, render_copy, view_of
from tests.support.pdfs import pdf

URL = "https://example.org/docs/page"
PAGE = """<title>The  guide</title><nav>Home</nav><main><h1>Guide<a href="#guide">¶</a></h1>
<p>Call <code>run_all()</code> with max_size,
<b>then</b> read <a href="../a (1)">this</a>. <a href="javascript:go()">Go</a><img src="i.png" alt="Plan">
<ol start=3><li>One<ul><li>Inner</ul><li>Two</ol>
<table><tr><th>Seat<th>Fee<tr><td>A|B<td>10</table>
<div class="highlight-python"><pre>if a:\n    b("```")</pre></div><script>build()</script></main>"""
MARKDOWN = """# Guide

Call `run_all()` with max_size, **then** read [this](https://example.org/a%20%281%29). \
Go![Plan](https://example.org/docs/i.png)

3. One
   - Inner
4. Two

| Seat | Fee |
| --- | --- |
| A\\|B | 10 |

````python
if a:
    b("```")
````
"""


def copy(body, format="markdown", content_type="text/html", **selectors):
    body = body.encode() if isinstance(body, str) else body
    text = render_copy(body, content_type, URL, format, parse_rules({"selectors": selectors}))
    _, front_matter, rest = text.split("---\n", 2)
    return yaml.safe_load(front_matter), rest.removeprefix("\n")


def test_markdown_keeps_the_structure_of_the_main_text():
    assert copy(PAGE) == ({"url": URL, "title": "The guide"}, MARKDOWN)


def test_text_keeps_the_layout_and_links_without_markup():
    text = copy(PAGE, "text")[1]
    assert text.startswith("Guide\n\nCall run_all() with max_size, then read this <https://example.org/a%20(1)>.")
    assert "3. One\n   - Inner" in text
    assert text.endswith('\n\nif a:\n    b("```")\n')


def test_nothing_is_escaped_or_linked_without_need():
    html = "<h2><a href=#a>1. Start</a></h2><p><b>Fast</b> - and safe<pre>run()<button>Copy</button></pre>"
    assert copy(html)[1] == "## 1. Start\n\n**Fast** - and safe\n\n```\nrun()\n```\n"


def test_selectors_choose_what_is_saved():
    assert copy(PAGE, keep="td, li", ignore="ul")[1].split() == ["-", "One", "-", "Two", "A|B", "10"]


def test_a_table_that_lays_out_the_page_is_not_one_row():
    html = "<table><tr><td><h1>Title</h1><p>Text<td><table><tr><td>a<td>b</table></table>"
    assert copy(html)[1] == "# Title\n\nText\n\n|  |  |\n| --- | --- |\n| a | b |\n"


@pytest.mark.parametrize("depth", [70, 1000])
def test_a_deeply_nested_page_keeps_its_text(depth):
    assert copy("<div><font>" * depth + "Deep *text*")[1] == "Deep \\*text\\*\n"


def test_a_pdf_and_a_text_file_give_their_text_and_other_files_none():
    assert copy(pdf("Fee 10"), content_type=None) == ({"url": URL, "title": "Fees"}, "Fee 10\n")
    assert copy("# Notes\r\n\x1b[2J", content_type="text/markdown")[1] == "# Notes\n[2J\n"
    for body, content_type in [(b"\x89PNG", "image/png"), (b"[1]", "text/html"), (b"<rss/>", "text/xml")]:
        assert render_copy(body, content_type, URL, "markdown") is None


PIECES = [*"\n\"'\\:#*_`[]()!>-+=|~ \x85\u2028a", "---", "&lt;b&gt;", "&amp;copy;", "1.", "&lt;", "url: x"]


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_a_strangers_text_stays_text(text):
    html = f"<title>{text}</title><p>{text}"
    front_matter, markdown = copy(html)
    assert front_matter == {"url": URL, "title": view_of(html.encode(), "text/html").title or ""}
    shown = LexborHTMLParser(MarkdownIt().render(markdown)).body
    assert [node.tag for node in shown.css("*")] in (["body"], ["body", "p"])
    assert "".join(shown.text().split()) == "".join(LexborHTMLParser(html).body.text().split())


@pytest.mark.parametrize("html", ["<h1>Only <b>heading</b></h1>", "<title>\x1b Only\nheading</title><h1>Other</h1>"])
def test_the_title_is_one_clean_line(html):
    assert view_of(html.encode(), "text/html").title == "Only heading"


def test_a_manuals_bar_of_previous_and_next_is_left_out():
    bar = "<div class=navheader><table><tr><td><a accesskey=p href=a>Prev</a><th>Chapter 2</table><hr></div>"
    html = f"{bar}<div class=header><h2>Joins</h2><p>Go <a rel=next href=b>on</a></div>"
    assert copy(html)[1] == "## Joins\n\nGo [on](https://example.org/docs/b)\n"


def test_a_list_keeps_its_numbers_and_letters():
    html = "<ol reversed><li>A<ol type=a start=2><li>B<li><pre>c</pre></ol><li>D</ol><ol type=I><li value=14>E</ol>"
    assert copy(html)[1] == "2. A\n   - b. B\n   - c.\n\n     ```\n     c\n     ```\n1. D\n\n- XIV. E\n"


def test_a_signature_is_code():
    html = "<dl><dt class='sig py'>dump(<em>*</em>, <em><b>a</b><b>=</b>1</em>)<a href=#d>¶</a><dd>Writes.</dl>"
    assert copy(html)[1] == "`dump(*, a=1)`\n\nWrites.\n"


def test_only_what_starts_a_line_is_escaped_as_a_block():
    html = "<p>a<span><span>=</span></span>1<p><a href=b>1. Start</a><p><span><a>1. No list</a></span>"
    assert copy(html)[1] == "a=1\n\n[1. Start](https://example.org/docs/b)\n\n1\\. No list\n"


def test_paragraphs_in_a_table_stay_apart():
    cell = "<td><p>lower(text)<p>Gives lower case."
    assert "| lower(text)<br>Gives lower case. | 1 |" in copy(f"<table><tr><th>A<th>B<tr>{cell}<td>1</table>")[1]
    assert copy(f"<table><tr><th>A<tr>{cell}</table>")[1] == "A\n\nlower(text)\n\nGives lower case.\n"
