"""What holds for every page, on seeded random ones."""

import pytest

from mirrorsync.content import page_links, parse_rules, render_copy, short_diff, view_of
from tests.support.random_pages import random_page

URL = "https://example.org/"
RULES = [{}, {}, {"keep": "td, li, pre, sup, html", "links": True}, {"ignore": "p, body > b", "links": "div"}]


@pytest.mark.parametrize(
    "hidden", ["<div style='display:none'><svg></svg></div>", "<section hidden>Cookies?</section>"]
)
def test_a_hidden_child_of_the_body_is_left_out(hidden):
    assert view_of(f"{hidden}<p>Text</p>{hidden}".encode(), "text/html").lines() == ["Text"]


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
