import json
import random

import pytest

from mirrorsync.content import diff_lines, diffs, short_diff
from mirrorsync.content.lines import Line
from mirrorsync.printable import printable
from tests.support.copies import diff_of

PRICES = (
    "<h1>Guide</h1><h2>Fees<a href=#fees>¶</a></h2><table><tr><th>Region<th>Plan<th>Price"
    "<tr><td rowspan=2>North<td>Basic<td>25<tr><td>Team<td>{}</table><p>Ask for a quote at the {} desk."
).format


def lines(*texts):
    return list(map(Line, texts))


def test_a_change_comes_with_its_headings_and_a_cell_with_its_row_and_column():
    assert diff_of(PRICES(25, "front"), PRICES(29, "back")).split("\n") == [
        "@ Guide > Fees",
        "- North, Team, Price: 25",
        "+ North, Team, Price: 29",
        "- Ask for a quote at the front desk.",
        "+ Ask for a quote at the back desk.",
    ]


def test_a_new_name_does_not_change_what_it_names():
    old = PRICES(25, "front")
    assert diff_of(old, old.replace("Fees", "Costs")) == "@ Guide\n- Fees¶\n+ Costs¶"
    assert diff_of(old, old.replace("Team", "Firm")) == "@ Guide > Fees\n- North, Plan: Team\n+ North, Plan: Firm"


def test_a_short_change_comes_with_its_neighbours():
    page = "<div>Basic</div><div>10</div><div>Team</div><div>{}</div><div>a month</div><div>Firm</div>".format
    assert diff_of(page(25), page(29)) == "  Team\n- 25\n+ 29\n  a month"


def test_raised_text_stays_in_its_sentence():
    page = "<p>The limit is 10<sup>{}</sup> rows.".format
    assert diff_of(page(6), page(7)) == "- The limit is 10^6 rows.\n+ The limit is 10^7 rows."


def test_code_is_shown_with_its_indentation():
    page = "<pre>if a:\n{}<b>b</b><i>()</i></pre>".format
    assert diff_of(page(""), page("  ")) == "  if a:\n- b()\n+   b()"


@pytest.mark.parametrize("added", ["", "<p>A new paragraph."])
def test_a_long_paragraph_shows_each_edit(added):
    page = ("<p>From {} on, " + " ".join(f"word{number}" for number in range(2000)) + " the fee is {}.").format
    removed, new = diff_of(page("May", 10), page("June", 99) + added).split("\n")[:2]
    assert removed.startswith("- From May on, word0") and removed.endswith("word1999 the fee is 10.")
    assert new.startswith("+ From June on") and new.endswith("the fee is 99.")
    assert " ... " in new and len(new) < 200


def test_a_json_diff_names_the_item_and_a_feeds_the_entry():
    def plans(price, *more):
        return json.dumps({"plans": [*more, {"name": "Basic", "price": 25}, {"name": "Team", "price": price}]})

    for rules in ({}, {"keep_fields": "price"}):
        diff = diff_of(plans(25), plans(29), None, **rules)
        assert diff.startswith("@ plans[name=Team]\n") and diff.endswith('\n- "price": 25\n+ "price": 29')
    assert diff_of(plans(25), plans(25, {"name": "Free"}), None) == '@ plans[name=Free]\n+ "name": "Free"'
    feed = "<rss><item><title>News</title><description>The fee is now {}.</description></item></rss>".format
    assert diff_of(feed(10), feed(12), "text/xml").startswith("@ News\n- description: The fee is now 10.")


@pytest.mark.parametrize(
    "text", ["می\u200cخواهم", "\u200fשלום", "👩\u200d💻", "🏴\U000e0067\U000e0062\U000e0073\U000e007f"]
)
def test_joiners_and_marks_of_direction_stay_readable(text):
    assert diff_of("<p>a", f"<p>\u202b{text}\u202c") == f"- a\n+ {text}"


def test_what_a_terminal_would_obey_or_hide_is_escaped():
    assert printable("\x1b[2J\u202e\U000e0067\u200c") == "\\x1b[2J\\u202e\\U000e0067\u200c"


def test_a_cut_diff_shows_both_sides_and_counts_the_rest():
    old, new = (lines(*(f"{word}{n} " + "ä" * 40 for n in range(size))) for word, size in (("a", 120), ("b", 110)))
    diff = short_diff(old, new)
    *kept, last = diff.split("\n")
    removed, added = (sum(line[0] == sign for line in kept) for sign in "-+")
    assert 3800 < len(diff.encode()) <= 4096 and removed == added
    assert last == f"... and {120 - removed} more removed lines and {110 - added} more added lines"


def test_one_huge_line_does_not_crowd_out_the_others():
    first, second = short_diff([], lines("a" * 10_000 + "z", "b")).split("\n")
    assert (" characters left out] " in first, first[-2:], second) == (True, "az", "+ b")


@pytest.mark.parametrize("limit", [30, 10**8])
def test_a_diff_holds_just_what_turns_the_old_lines_into_the_new(monkeypatch, limit):
    monkeypatch.setattr(diffs, "_MAX_ALIGNED", limit)
    for seed in range(200):
        draw = random.Random(seed)
        old, new = ([f"{draw.randrange(20)}" for _ in range(draw.randrange(30))] for _ in "ab")
        diff = diff_lines(lines(*old), lines(*new))
        removed, added = ([line[2:] for line in diff if line[0] == sign] for sign in "-+")
        assert sorted(old + added) == sorted(new + removed) and bool(diff) == (old != new), seed


def test_edits_far_apart_in_a_long_page_are_shown_alone():
    old = [f"This is the line with the number {number}" for number in range(30_000)]
    assert diff_lines(lines(*old), lines("Now this line is the first", *old[:-1])) == [
        "+ Now this line is the first",
        f"- {old[-1]}",
    ]
