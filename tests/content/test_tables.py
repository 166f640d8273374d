import random

import pytest

from mirrorsync.content import Unreadable
from tests.support.copies import diff_of, markdown_of, rows_of
from tests.support.fingerprints import differ

FEATURES = "<table><tr><th>Feature<th>Free<th>Team<tr><td>Backups<td>{}<td>{}</table>".format


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("<tr><th>A<th>B<tr><td rowspan=2>n<td>1<tr><td>2", "A,B n,1 n,2"),
        ("<tr><th>A<th>B<th>C<tr><td>n<td colspan=2>all<tr><td colspan=3>Part", "A,B,C n,all,all Part,,"),
        ("<tr><th rowspan=2>A<th colspan=2>B<tr><th>x<th>y<tr><td>n<td>1<td>2", "A,B/x,B/y n,1,2"),
        ("<tr><th>A<th>B<tr><th colspan=2>Part<tr><td>n<td>1", "A,B Part, n,1"),
        ("<tfoot><tr><td>sum<td>1<tbody><tr><td>n<td>1<thead><tr><td>A<td>B", "A,B n,1 sum,1"),
        ("<tr><th>A<th>B<tbody><tr><td rowspan=0>n<td>1<tr><td>2<tbody><tr><td>m<td>3", "A,B n,1 n,2 m,3"),
        ("<tr><th>A<th>B<th>C<tr><td>n<td>1<td rowspan=9>z<tr><td>m", "A,B,C n,1,z m,,z"),
        ("<tr><th>A<th>B<tr><td>n<td>1<td>extra", "A,B, n,1,extra"),
        ("<tr><th>Name<td>Ann<tr><th>Age<td>30", ", Name,Ann Age,30"),
        ("<tr><td><b>A</b><td><b>B</b><tr><td>n<td>1", "A,B n,1"),
        ("<tr><td><th>B<tr><th>n<td>1", ",B n,1"),
        ("<tr><th>A<th colspan=999999999>B<tr><td rowspan=999999999>n<td colspan=70>1", "A,B n,1"),
    ],
)
def test_every_value_stays_under_its_own_headings(rows, expected):
    assert " ".join(",".join(row).replace(" ", "") for row in rows_of(f"<table>{rows}</table>")) == expected


def test_any_spans_give_the_grid_that_they_were_cut_from():
    for seed in range(100):
        draw = random.Random(seed)
        grid, html = [[None] * 5 for _ in range(6)], "<table><thead><tr>" + "<th>H" * 5 + "<tbody>"
        for y, row in enumerate(grid):
            html += "<tr>"
            for x in (x for x in range(5) if row[x] is None):
                wide, tall = 1 + (draw.random() < 0.3 and row[x : x + 2] == [None] * 2), draw.choice([1, 1, 2, 3])
                html += f"<td colspan={wide} rowspan={tall}>{x}.{y}"
                for covered in grid[y : y + tall]:
                    covered[x : x + wide] = [f"{x}.{y}"] * wide
        assert rows_of(html)[1:] == grid, seed


def test_code_lists_and_tables_in_a_cell_stay_in_their_row():
    cells = "<pre>if a | b:\n    c()</pre>", "<ol><li>One<li>Two</ol><table><tr><td>x<td>y</table>"
    row = markdown_of(FEATURES(*cells)).split("\n")[-1]
    assert row == "| Backups | `if a \\| b:`<br>`    c()` | 1. One<br>2. Two<br>x; y |"


def test_a_caption_and_a_title_stand_above_the_table():
    html = "<table><caption>Fees</caption><tr><th colspan=2>2026<tr><th>A<th>B<tr><td>n<td>1</table>"
    assert markdown_of(html) == "Fees\n\n2026\n\n| A | B |\n| --- | --- |\n| n | 1 |"


def test_blocks_with_the_roles_of_a_table_are_one():
    row = "<div role=row><span role={0}>{1}</span><div><span role={0}>{2}</span></div></div>".format
    assert rows_of(f"<div role=table>{row('columnheader', 'A', 'B')}{row('cell', 1, 2)}</div>") == [
        ["A", "B"],
        ["1", "2"],
    ]


@pytest.mark.parametrize(
    ("icon", "yes", "no"),
    [
        ("<svg role=img aria-label={}><path/></svg>", "Yes", "No"),
        ("<button><svg><title>{}</title></svg></button>", "Yes", "No"),
        ("<span title={}><i class=icon></i></span>", "Yes", "No"),
        ("<img src=/i.png alt={}>", "Yes", "No"),
        ("<i class='fa fa-{}' aria-hidden=true></i>", "check", "times"),
        ("<svg><use href='#icon-{}'/></svg>", "tick", "cross"),
        ("<input type=checkbox disabled {}>", "checked", ""),
        ("<span role=checkbox aria-checked={}></span>", "true", "false"),
        ("<span role=img aria-label={}>●</span>", "Yes", "No"),
        ("{}", "✓", "&nbsp;"),
    ],
)
def test_an_icon_or_a_box_can_be_told_from_its_opposite_and_counts(icon, yes, no):
    old, new = FEATURES(icon.format(no), icon.format(yes)), FEATURES(icon.format(yes), icon.format(no))
    for format in ("markdown", "text"):
        _, _, free, team, _ = markdown_of(old, format).split("\n")[-1].split("|")
        assert free != team
    assert differ(old, new)
    assert "+ Backups, Free: " in diff_of(old, new)


def test_a_box_outside_a_table_is_shown_unless_it_only_unfolds_something():
    boxes = "<input type=checkbox checked><label>Backups</label><input type=checkbox class=toggle><input type=radio>"
    assert markdown_of(f"<div>{boxes}</div>") == "☑ Backups"


def test_the_icon_of_a_control_is_neither_text_nor_a_change():
    page = "<p>Text <a href=/a>more<svg aria-label={0}></svg></a><button><svg><title>{0}</title></svg></button>".format
    assert "Open" not in markdown_of(page("Open")) and not differ(page("Open"), page("Show"))


def test_spans_that_would_make_a_huge_table_are_refused_but_still_compared():
    html = "<table><tr>" + "<td rowspan=0>a" * 2000 + "<tr><td>b" * 2000
    with pytest.raises(Unreadable, match="spans of a table"):
        markdown_of(html)
    assert diff_of(html, html + "c").endswith("- b\n+ bc")
