"""What the forms accept, and what they say of the rest."""

import gzip

import pytest
from selectolax.lexbor import LexborHTMLParser

from tests.dashboard.reading import errors, form_in, send
from tests.support.remote import START, RemoteCrawl, pages


def settings_form(crawl, answer=None):
    return form_in(LexborHTMLParser((answer or crawl.http.get(f"/crawls/{crawl.name}/settings")).text))


def test_saving_changes_only_what_was_edited(service):
    crawl = service.crawl(budget=1 / 7, update_at=[START + 50], burst=12)
    form = settings_form(crawl)
    expected = crawl.call("PATCH", host_concurrency=5) | {"min_interval": 7200, "burst": 30, "saved": 30}
    assert send(crawl, "settings", **form | {"min_interval": " 2 Hours ", "burst": ""}).status_code == 303
    assert crawl.call("GET") == expected


def test_follow_and_max_urls_are_set_and_the_metadata_stays(service):
    crawl, patterns = service.crawl(metadata={"selectors": {"keep": "main"}}), ["https://a.test/*", "*/docs/*"]
    send(crawl, "settings", **settings_form(crawl) | {"follow": "\r\n".join(patterns), "max_urls": "500"})
    assert settings_form(crawl)["follow"].split() == patterns
    kept = [crawl.call("GET")[name] for name in ("follow", "max_urls", "metadata")]
    assert kept == [patterns, 500, {"selectors": {"keep": "main"}}]
    send(crawl, "settings", **settings_form(crawl) | {"follow": ""})
    assert crawl.call("GET")["follow"] == []


@pytest.mark.parametrize(("text", "days"), [("3d", 3), ("", 90)])
def test_a_shorter_retention_asks_first(service, text, days):
    crawl = service.crawl(retention="200d")
    asked = send(crawl, "settings", **settings_form(crawl) | {"retention": text})
    assert "deletes every observation and event older than" in asked.text
    assert crawl.call("GET")["retention"] == 200 * 86_400
    assert send(crawl, "settings", **settings_form(crawl, asked)).status_code == 303
    assert crawl.call("GET")["retention"] == days * 86_400
    assert send(crawl, "settings", **settings_form(crawl) | {"retention": "300d"}).status_code == 303


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("budget", "", "500/day"),
        ("budget", "lots", "500/day"),
        ("min_interval", "100d", "is above max_interval"),
        ("host_concurrency", "1.5", "integer"),
        ("probe_probability", "nan", "finite"),
        ("follow", "example.org/*", "can match no URL"),
        ("follow", "*\0", "NUL"),
        ("max_urls", "0", "greater than"),
        ("learner", "best", "uniform"),
    ],
)
def test_a_bad_setting_is_marked_and_nothing_is_saved(service, name, text, words):
    crawl = service.crawl()
    before = crawl.call("GET")
    answer = send(crawl, "settings", **settings_form(crawl) | {name: text, "retention": "300d"})
    assert words in errors(answer)[name]
    assert 'value="300d"' in answer.text
    assert crawl.call("GET") == before


def test_a_failed_creation_keeps_what_was_typed_and_leaves_no_crawl(service):
    answer = service.http.post("/new", data={"name": "my docs", "budget": "often", "urls": pages(1)[0]})
    assert set(errors(answer)) == {"name", "budget"}
    assert LexborHTMLParser(answer.text).css_first("textarea").text() == pages(1)[0]
    cut_short = {"files": ("urls.gz", gzip.compress("\n".join(pages(500)).encode())[:-20])}
    answer = service.http.post("/new", data={"name": "unread", "budget": "1"}, files=cut_short)
    assert "damaged or cut short" in errors(answer)["urls"]
    answer = service.http.post("/new", data={"name": "unread", "budget": "1"}, files={"files": ("empty.csv", b"")})
    assert "No URL was found" in errors(answer)["urls"]
    assert RemoteCrawl(service.http, "unread").send("GET").status_code == 404


def test_creating_never_replaces_a_crawl(service):
    crawl = service.crawl(budget=5)
    assert "exists" in errors(service.http.post("/new", data={"name": crawl.name, "budget": "1"}))["name"]
    assert crawl.call("GET")["budget"] == 5


def test_bad_rows_are_named_and_the_others_kept(service):
    crawl = service.crawl()
    crawl.add(pages(1), importance=3)
    answer = send(crawl, "add", urls="\r\n".join([*pages(3), "ftp://old.test/<b>"]))
    assert "2 URLs added, 1 already there, 1 row skipped" in answer.text
    assert "line 4" in answer.text and "<b>" not in answer.text
    assert [url["importance"] for url in crawl.listed("urls")] == [3, 1, 1]


def test_the_flag_that_an_error_names_is_in_the_form(service):
    crawl, table = service.crawl(), ("a.csv", b"from,to\nhttps://a.test/,https://b.test/\n")
    answer = send(crawl, "add", table)
    assert "--url-column" in errors(answer)["urls"]
    assert "--url-column" in LexborHTMLParser(answer.text).css_first("details[open]").text()
    assert send(crawl, "add", table, url_column="to").status_code == 303
    assert list(crawl.rates()) == ["https://b.test/"]


def test_a_long_paste_is_added_whole(service):
    crawl = service.crawl()
    urls = [url + "x" * 100 for url in pages(10_001, "long.test")]
    assert send(crawl, "add", ("", b""), urls="\n".join(urls)).status_code == 303
    assert crawl.call("GET")["url_count"] == len(urls)


def test_too_many_rows_add_nothing(service):
    crawl, bomb = service.crawl(), ("urls.gz", gzip.compress(b"https://a.test/\n" * 250_001))
    assert "over 250,000 rows" in errors(send(crawl, "add", bomb))["urls"]
    assert crawl.call("GET")["url_count"] == 0


def test_an_empty_form_adds_nothing(service):
    assert "Paste some URLs" in errors(send(service.crawl(), "add", urls=" \n"))["urls"]


@pytest.mark.parametrize("text", ["", "0", "-1", "inf", "1,5,2", "9" * 400])
def test_a_bad_importance_is_refused(service, text):
    crawl, (url,) = service.crawl(), pages(1)
    crawl.add([url])
    assert "above 0" in errors(send(crawl, f"url?url={url}", importance=text))["importance"]
    assert crawl.url(url)["importance"] == 1


def test_an_empty_delay_returns_a_host_to_the_crawls(service):
    crawl = service.crawl(host_delay=2)
    crawl.add(pages(1))
    crawl.call("PATCH", "/hosts/site0.test", delay=9)
    assert "duration" in errors(send(crawl, "delay?host=site0.test", delay="slow"))["delay"]
    send(crawl, "delay?host=site0.test", delay="")
    assert crawl.listed("hosts")[0]["delay"] == 2


def test_deleting_needs_the_name(service):
    crawl = service.crawl()
    assert crawl.name in errors(send(crawl, "delete", name="yes"))["name"]
    assert crawl.send("GET").status_code == 200
