import pytest

from mirrorsync.content import BadSelector, parse_rules, view_of
from tests.support.fingerprints import differ


@pytest.mark.parametrize(
    "selectors",
    [
        *({"ignore_text": pattern} for pattern in ["(", r"\d*", "(?=a)b", r"(a)\1", r"a\C", "a" * 1001, 3, "\udcff"]),
        *({"ignore_fields": field} for field in ["a..b", "items[0].id", "/meta/time", "$", [""]]),
        {"keep_fields": "plans[name].price"},
        {"links": ">>"},
        {"links": 1},
    ],
)
def test_a_bad_rule_is_refused_by_name(selectors):
    for metadata in ([{"selectors": selectors}], [None, {"selectors": selectors}]):
        with pytest.raises(BadSelector, match=next(iter(selectors))):
            parse_rules(*metadata)


def test_a_urls_keys_win_over_its_crawls():
    crawl = {"selectors": {"keep": "main", "ignore": ".ad", "links": True}}
    rules = parse_rules({"id": 7, "selectors": {"keep": ["h1", "p"], "links": []}}, crawl)
    assert (rules.keep, rules.ignore, rules.links) == ("h1, p", ".ad", False)


@pytest.mark.parametrize(
    ("text", "content_type"),
    [
        ("<p>Fee {}. Seen <b>{}</b>\n times", "text/html"),
        ('["Fee {}", "Seen {} times"]', "application/json"),
        ("<rss><item><title>Fee {}. Seen {} times</title></item></rss>", "text/xml"),
        ("Fee {}\nSeen {} times", "text/plain"),
    ],
)
def test_ignored_text_is_no_change(text, content_type):
    assert not differ(text.format(10, 7), text.format(10, 81), content_type, ignore_text=r"Seen \d+ times")
    assert differ(text.format(10, 7), text.format(12, 7), content_type, ignore_text=r"Seen \d+ times")


def test_a_pattern_that_matches_nothing_leaves_the_fingerprint():
    body = b"<p>One <b>two</b><i>three</i></p><pre>a\n  <b>b</b><i>c</i></pre>"
    rules = parse_rules({"selectors": {"ignore_text": "never"}})
    assert view_of(body, "text/html", rules).fingerprint == view_of(body, "text/html").fingerprint


def test_a_pattern_that_would_backtrack_for_ever_ends():
    assert differ(*(f"<p>{'a' * 50_000}{end}" for end in "!?"), ignore_text="^(a+)+$")


@pytest.mark.parametrize(
    ("field", "ignored"),
    [("at", "abc"), ("$.at", "a"), ("meta.at", "b"), ("items[*].at", "c"), ("*.at", "bc"), ("items", "c"), ("t", "")],
)
def test_an_ignored_field_is_known_by_the_end_of_its_path(field, ignored):
    text = '{"at": "a1", "meta": {"at": "b1"}, "items": [{"at": "c1"}]}'
    changes = [name for name in "abc" if differ(text, text.replace(f"{name}1", "2"), None, ignore_fields=field)]
    assert set(changes) == set("abc") - set(ignored)


def test_link_targets_count_on_request():
    page = "<nav><a href='{}'>News</a></nav><main><p class=get><a href='{}'>Download</a></main>".format
    assert not differ(page(1, 1), page(1, 2))
    for links in (True, ".get", ".get a"):
        assert differ(page(1, 1), page(1, 2), links=links)
        assert not differ(page(1, 1), page(2, "1?utm_source=x"), links=links)
    assert differ(page(1, 1), page(2, 1), links="nav")


def test_a_keep_selector_that_matches_nothing_is_named():
    rules = parse_rules({"selectors": {"keep": ".price"}})
    assert ".price" in view_of(b"<p>New design", "text/html", rules).warning
    assert view_of(b"<p class=price>10", "text/html", rules).warning is None


@pytest.mark.parametrize(
    ("selectors", "watched"),
    [
        ({"keep_fields": "price"}, "bcd"),
        ({"keep_fields": ["$.price", "at"]}, "ab"),
        ({"keep_fields": "plans.price"}, "cd"),
        ({"keep_fields": "plans[name=Team v1.0].price"}, "d"),
        ({"keep_fields": "plans[id=7]"}, "ce"),
        ({"keep_fields": "plans", "ignore_fields": "stock"}, "cd"),
        ({"ignore_fields": "plans[id=7]"}, "abd"),
        ({"keep_fields": "renamed"}, "abcde"),
    ],
)
def test_only_the_kept_fields_are_compared(selectors, watched):
    plans = '{"id": 7, "price": "c1", "stock": "e1"}, {"name": "Team v1.0", "price": "d1"}'
    text = f'{{"at": "a1", "price": "b1", "plans": [{plans}]}}'
    assert (
        "".join(name for name in "abcde" if differ(text, text.replace(f"{name}1", "2"), None, **selectors)) == watched
    )


def test_a_kept_item_may_move_in_its_list_and_is_missed_if_it_goes():
    rules = parse_rules({"selectors": {"keep_fields": "[id=7].price"}})
    old, moved, gone = (
        view_of(text, None, rules)
        for text in (b'[{"id": 7, "price": 1}]', b'[{"id": 8, "price": 2}, {"id": 7, "price": 1.0}]', b'[{"id": 8}]')
    )
    assert old.fingerprint == moved.fingerprint != gone.fingerprint
    assert (old.warning, "keep_fields matches nothing" in gone.warning) == (None, True)
