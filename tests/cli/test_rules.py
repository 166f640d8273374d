import pytest

from tests.support.commands import fill

A, B = "https://example.org/a", "https://example.org/b"


@pytest.fixture(autouse=True)
def docs(api):
    fill(api, [{"url": A, "metadata": {"id": 7}}, B], metadata={"team": "web"})


def metadata(api, url):
    return next(api.urls("docs", url=url))["metadata"]


def test_a_crawls_rules_are_set_one_kind_at_a_time(api, run):
    assert "no rules" in run("rules", "docs").out
    run("rules", "docs", "--ignore", ".ad", "--ignore", "time", "--links", "all")
    shown = run("rules", "docs", "--ignore-text", r"\d+ views", "--links", "").out
    assert r"--ignore-text  '\d+ views'" in shown
    selectors = {"ignore": [".ad", "time"], "ignore_text": [r"\d+ views"]}
    assert api.get_crawl("docs")["metadata"] == {"team": "web", "selectors": selectors}
    run("rules", "docs", "--clear")
    assert api.get_crawl("docs")["metadata"] == {"team": "web"}


def test_a_urls_rules_override_its_crawls_and_leave_its_other_metadata(api, run):
    run("rules", "docs", "--ignore", ".ad", "--ignore-field", "took")
    shown = run("rules", "docs", A, B, "--keep", "article", "--ignore", "").out
    assert shown.count("(crawl)") == 2
    assert metadata(api, A) == {"id": 7, "selectors": {"keep": ["article"], "ignore": []}}
    (answer,) = run("rules", "docs", A, "--json").lines()
    assert answer["selectors"] == {"keep": ["article"], "ignore": [], "ignore_fields": ["took"]}
    run("rules", "docs", A, B, "--clear")
    assert (metadata(api, A), metadata(api, B)) == ({"id": 7}, None)


def test_a_bad_rule_or_an_unknown_url_changes_nothing(api, run):
    assert "RE2" in run("rules", "docs", A, "--keep", "p", "--ignore-text", "(", status=1).err
    assert "does not hold" in run("rules", "docs", A, f"{B}x", "--keep", "p", status=1).err
    assert run("rules", "docs", A, *["--keep", "p" * 900] * 3, status=1).out == ""
    assert metadata(api, A) == {"id": 7}
