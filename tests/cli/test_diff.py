import re
import shlex
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from mirrorsync.cli.commands.diff import diff
from tests.support.copies import diff_of


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(diff)

    def run(old, new, *flags, names=("old.html", "new.html")):
        for name, text in zip(names, (old, new), strict=True):
            Path(name).write_text(text)
        return CliRunner().invoke(app, [*names, *flags])

    return run


def test_the_example_in_the_manual_holds(run):
    manual = (Path(__file__).parents[2] / "docs/reference/changes.md").read_text()
    old, new = re.findall(r"```html\n(.*?)```", manual, re.DOTALL)
    runs = re.findall(r"\$ mirrorsync diff old.html new.html(.*)\n([^$`]*)", manual)
    assert len(runs) == 2
    for flags, printed in runs:
        result = run(old, new, *shlex.split(flags))
        assert (result.exit_code, result.stdout) == (0, printed)


def test_a_change_in_a_long_paragraph_is_shown_in_its_context(run):
    page = "<p>" + "before " * 100 + "{}" + " after" * 100
    removed, added, _, cost = run(page.format("[b]one"), page.format("\x1b[2Jtwo")).stdout.splitlines()
    assert "before [b]one after" in removed
    assert "before \\x1b[2Jtwo after" in added
    assert (len(added) < 150, cost) == (True, "1")


def test_the_type_comes_from_the_flag_the_name_or_the_content(run):
    pair = '{"a": 1}', '{"a":1}'
    assert run(*pair, names=("old", "new")).stdout.endswith("JSON value: no change. Cost:\n0\n")
    assert run(*pair, names=("old.txt", "new.txt")).stdout.endswith("bytes: changed. Cost:\n1\n")
    assert run(*pair, "--content-type", "application/json", names=("old.txt", "new.txt")).stdout.endswith("\n0\n")


def test_a_bad_selector_is_an_error_with_no_cost(run):
    result = run("<p>a", "<p>b", "--keep", ">>")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "no CSS selector" in result.stderr


def test_a_missing_file_is_named(tmp_path, capsys):
    with pytest.raises(typer.Exit):
        diff(tmp_path / "gone.html", tmp_path / "gone.html")
    assert "gone.html: No such file" in capsys.readouterr().err


def test_a_long_diff_is_that_of_the_event_unless_all_is_asked_for(run):
    pair = ["".join(f"<p>{word} note {number} on the router" for number in range(300)) for word in ("Old", "New")]
    assert run(*pair).stdout == f"{diff_of(*pair)}\nCompared text: changed. Cost:\n1\n"
    assert len(run(*pair, "--full").stdout.splitlines()) == 602


def test_one_field_of_json_can_be_watched(run):
    result = run('{"fee": 1, "at": 1}', '{"fee": 2, "at": 2}', "--keep-field", "fee", names=("old", "new"))
    assert result.stdout.startswith('- "fee": 1\n+ "fee": 2\nCompared')


def test_a_page_past_a_limit_is_an_error_with_its_cause(run):
    result = run("<p>a", "<div>" * 40_000)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "new.html cannot be read: it leaves thousands of tags open" in result.stderr
