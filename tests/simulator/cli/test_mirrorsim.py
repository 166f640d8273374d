import csv
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.main import get_command

from mirrorsim.cli.main import app, main
from mirrorsim.experiments.comparison import METHODS, NO_SITEMAP, OBEY, PLAN


@pytest.fixture
def mirrorsim(monkeypatch, tmp_path, capsys):
    """Runs the command in an empty folder, and gives how it exited and what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, *arguments):
        monkeypatch.setattr(sys, "argv", ["mirrorsim", *line.split(), *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        return ending.value.code, printed.out if ending.value.code == 0 else f"{printed.err}{ending.value.code}"

    return run


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_paper_draws_six_figures_with_their_numbers(mirrorsim, tmp_path):
    code, printed = mirrorsim("paper --trials 2 --rounds 3 --jobs 1 --out new/figures")
    assert code == 0
    assert printed.count("| poisson") == 4
    figures = list((tmp_path / "new/figures").glob("*.svg"))
    assert len(figures) == 6
    for figure in figures:
        assert ElementTree.parse(figure).getroot().tag.endswith("svg")
        assert rows_of(figure.with_suffix(".csv"))
    rows = rows_of(tmp_path / "new/figures/polynomial-sync-vs-async.csv")
    assert [(row["algorithm"], int(row["round"])) for row in rows[3:5]] == [("MirrorSync", 3), ("AsyncMirrorSync", 0)]
    assert all(float(row["optimum"]) < float(row["low"]) < float(row["cost"]) < float(row["high"]) for row in rows)


def test_a_csv_becomes_a_trace_on_which_all_schedulers_spend_alike(mirrorsim, tmp_path):
    lines = [f"https://example.org/{page},2026-01-{day:02}T0{page % 9}:10Z" for page in range(12) for day in (3, 9, 27)]
    (tmp_path / "changes.csv").write_text("\n".join([*lines, *(f"https://example.org/q{page}" for page in range(88))]))
    code, printed = mirrorsim("trace changes.csv --out $[red]_x$.tsv.gz")
    assert (code, printed.splitlines()[0]) == (0, "100 resources and 36 changes in 25 days from 2026-01-03.")
    code, printed = mirrorsim("compare $[red]_x$.tsv.gz --plan --jobs 1 --format png --out .")
    assert code == 0
    assert "$[red]_x$: 100 URLs for 25 days at 14/day" in printed
    assert [method for method in METHODS if f"| {method} " not in printed] == [OBEY, PLAN, NO_SITEMAP]
    assert (tmp_path / "compare-$[red]_x$.png").read_bytes().startswith(b"\x89PNG")
    rows = rows_of(tmp_path / "compare-$[red]_x$.csv")
    assert len({row["budget_per_second"] for row in rows}) == 5
    assert [float(row["spent"]) for row in rows] == pytest.approx([1] * len(rows), abs=0.08)


def test_several_worlds_end_in_one_table_and_table_only_writes_nothing(mirrorsim, tmp_path):
    code, printed = mirrorsim("compare static alike --duration 14d --table-only --jobs 1")
    assert code == 0
    assert "| static | alike |" in printed
    assert not list(tmp_path.iterdir())


def test_one_budget_draws_all_worlds_in_one_figure_with_the_ratios_that_it_prints(mirrorsim, tmp_path):
    code, printed = mirrorsim("compare static alike --duration 14d --one-budget --plan --jobs 1 --out .")
    assert code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["compare.csv", "compare.svg"]
    ours = [row for row in rows_of(tmp_path / "compare.csv") if row["method"] == "MirrorSync"]
    assert [row["world"] for row in ours] == ["static", "alike"]
    assert all(f"| {float(row['over_round_robin']):.3f} " in printed for row in ours)


def test_tune_ranks_the_grid_and_marks_the_papers_choice(mirrorsim):
    code, printed = mirrorsim(
        "tune --algorithm mirror-sync --rounds 10 --learning-rate 0.1 --learning-rate 2.7 --jobs 1"
    )
    best, worst = ([cell.strip() for cell in line.split("|")] for line in printed.splitlines()[2:])
    assert (code, best[1], best[5], worst[1], worst[5]) == (0, "2.7", "yes", "0.1", "")


def test_run_starts_its_own_service(mirrorsim):
    code, printed = mirrorsim("run --duration 80")
    assert code == 0
    assert all(f"| {name} " in printed for name in ("Round robin", "This run", "Optimum"))


def test_run_takes_leases_from_a_given_service(mirrorsim, service):
    code, printed = mirrorsim("run poisson --duration 3 --workers 2 --cap-host 0.5 --json --server", service.address)
    result = json.loads(printed)
    assert (code, result["held_twice"], result["capped_host"]) == (0, 0, "site0.test")
    assert result["leases"] == result["fetches"] > 0


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("run polynomal", "the worlds are polynomial, poisson"),
        ("run \x1b[2J", r"\x1b[2J is neither"),
        ("run .", "cannot read ."),
        ("run --duration soon", '"15m", "6h" or "90d"'),
        ("run static --duration 728", 'a unit such as "90d"'),
        ("run --duration 90d", "give 1 second to"),
        ("run --budget 1000/s", "lower --budget"),
        ("run static --budget 1/w", "raise --budget"),
        ("run static --update-every 1s", "raise --update-every"),
        ("run --update-every 0", "0.1 seconds or more"),
        ("run --min-interval 50", "is above --max-interval"),
        ("run --learning-rate nan", "such as 1.6"),
        ("run --workers 1 --slow 2", "--workers 2 or more"),
        ("run --cap-host 1s", "--workers 1 or more"),
        ("run static --sitemap real", "holds no real sitemap"),
        ("run poisson --sitemap honest", "leave out --sitemap"),
        ("run static --sitemap honest --workers 2", "leave out --workers"),
        ("run static --ask-every 0", "change --ask-every"),
        ("compare static --sitemap honest --plan", "leave out --plan"),
        ("run --keep", "give --server"),
        ("run --server ftp://127.0.0.1", "write it like"),
        ("compare static static", "same name"),
        ("compare static --out taken", "cannot use taken"),
        ("paper --trials 0", "--trials"),
        ("tune --first-sample-only", "--algorithm mirror-sync"),
        ("trace missing", "cloned first"),
        ("trace taken --out taken", "would overwrite"),
        ("trace taken --sitemap sitemap.xml", "are for a repository"),
        ("trace . --sitemap sitemap.xml --include *.html", "leave out --include"),
        ("trace taken --since yesterday", "such as 2026-01-05"),
    ],
)
def test_bad_input_names_the_fix(mirrorsim, tmp_path, line, advice):
    (tmp_path / "taken").touch()
    code, printed = mirrorsim(line)
    assert code != 0
    assert advice in printed


@pytest.mark.parametrize("command", ["run", "compare", "trace", "paper", "tune"])
def test_the_reference_names_every_flag(command):
    page = (Path(__file__).parents[3] / "docs/reference/simulator.md").read_text(encoding="utf-8")
    sections = {section.partition("\n")[0]: section for section in page.split("\n## ")}
    text = sections[command] + (sections["Worlds"] if command in ("run", "compare") else "")
    flags = [flag for each in get_command(app).commands[command].params for flag in each.opts if flag.startswith("--")]
    assert flags
    assert [flag for flag in flags if f"`{flag}`" not in text] == []
