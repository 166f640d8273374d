from mirrorsync.content import diff_lines, short_diff, view_of


def test_code_is_shown_with_its_indentation():
    old, new = (view_of(f"<p>Run<pre>if a:\n{indent}<b>b</b><i>()</i></pre>".encode(), None) for indent in ("", "  "))
    assert short_diff(old.lines(), new.lines()) == "- b()\n+   b()"


def test_a_short_diff_holds_whole_lines_in_4_kib():
    new = [f"Zeile {number} " + "ä" * 100 for number in range(100)]
    diff = short_diff([], new)
    *kept, last = diff.split("\n")
    assert 3800 < len(diff.encode()) <= 4096
    assert (kept, last) == (diff_lines([], new)[: len(kept)], f"... and {100 - len(kept)} more lines")


def test_one_huge_line_does_not_crowd_out_the_others():
    assert short_diff([], ["a" * 10_000, "b"]).endswith("a...\n+ b")


def test_edits_far_apart_in_a_long_page_are_shown_alone():
    old = [f"Line {number}" for number in range(5000)]
    assert diff_lines(old, ["First", *old[:-1]]) == ["- Line 4999", "+ First"]
