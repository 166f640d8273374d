"""In a real browser: no slip destroys data or leaves a door open."""

import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect
from standardwebhooks import Webhook

from mirrorsync.server import running
from mirrorsync.units import DAY
from tests.dashboard.acting import follow, log_in, press, press_twice, refused, told, visit
from tests.dashboard.reading import form_in, opened, send
from tests.support.commands import site  # noqa: F401
from tests.support.receivers import OK, Hook
from tests.support.remote import RemoteCrawl, RemoteService, pages

# ruff: noqa: F811


def importances(crawl):
    return [url["importance"] for url in crawl.listed("urls")]


def test_a_retention_of_nothing_is_asked_about(page, service):
    crawl = service.crawl()
    visit(page, crawl, "/settings")
    page.get_by_label("Retention").fill("0")
    press(page, "Save settings")
    expect(page.get_by_role("alert")).to_contain_text("deletes every observation and event, for good")
    assert crawl.call("GET")["retention"] > 0
    press(page, "Save settings")
    told(page, "saved")
    assert crawl.call("GET")["retention"] == 0


def test_what_is_clear_is_read_and_the_rest_is_asked_about(page, service):
    crawl = service.crawl()
    visit(page, crawl, "/settings")
    budget, longest = page.locator("#budget"), page.get_by_label("Longest interval")
    for typed, question in (("2000", "2,000 a day, or a second?"), ("2.000/day", "Write 2000 or 2.")):
        budget.fill(typed)
        longest.fill("6M")
        press(page, "Save settings")
        refused(page, 422, question)
        expect(page.locator("main")).to_contain_text("minutes or months?")
        expect(budget).to_have_value(typed)
    assert crawl.call("GET")["budget"] == 1
    budget.fill("2000 per day")
    longest.fill("6 months")
    page.keyboard.press("Enter")
    told(page, "saved")
    assert [crawl.call("GET")[name] for name in ("budget", "max_interval")] == [2000 / DAY, 180 * DAY]


def test_an_action_on_all_that_match_takes_the_typed_search_and_only_what_it_counted(page, service):
    crawl = service.crawl()
    crawl.add(pages(60, "shop.test") + pages(3, "docs.test"))
    visit(page, crawl, "/urls")
    page.get_by_label("Search").fill("shop")
    page.get_by_label("With").select_option("matching")
    page.get_by_label("Action").select_option("importance")
    page.get_by_role("textbox", name="Importance").fill("2,5")
    press(page, "Apply…")
    expect(page.locator("main")).to_contain_text("match the search “shop”")
    assert set(importances(crawl)) == {1}
    crawl.add(["https://shop.test/later"])
    press(page, "Give 60 URLs the importance 2.5")
    told(page, "60 URLs given")
    assert importances(crawl) == [2.5] * 60 + [1] * 4


def test_ticks_last_from_page_to_page_until_they_are_used(page, service):
    crawl = service.crawl()
    crawl.add(urls := pages(160, "a.test"))
    visit(page, crawl, "/urls")
    for _ in range(2):
        page.get_by_label("Tick all on this page").check()
        follow(page, "Next page")
    page.get_by_label(f"Tick {urls[120]}").check()
    expect(page.locator("#tick-count")).to_have_text("101 ticked, 100 of them on other pages")
    page.get_by_label("Action").select_option("pause")
    press(page, "Apply…")
    follow(page, "Cancel")
    page.get_by_label("Action").select_option("pause")
    press(page, "Apply…")
    press(page, "Pause 101 URLs")
    told(page, "101 URLs paused.")
    assert [url["url"] for url in crawl.listed("urls", state="paused")] == [*urls[:100], urls[120]]
    expect(page.get_by_label(f"Tick {urls[120]}")).not_to_be_checked()


def test_a_double_click_acts_once_and_back_works_afterwards(page, tmp_path, site):
    site.pages["/hook"] = OK
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        remote = RemoteService(address)
        page.goto(address + "/start")
        for host in ("a.test", "b.test"):
            page.get_by_label("Address", exact=True).fill(f"https://{host}/")
            press_twice(page, "Start watching")
            told(page, f"{host} is created")
            page.go_back()
        assert [each["name"] for each in remote.http.get("/v1/crawls").json()["crawls"]] == ["a.test", "b.test"]

        visit(page, crawl := RemoteCrawl(remote.http, "a.test"), "/notifications")
        page.get_by_label("Receiver", exact=True).fill(site.url("/hook"))
        press_twice(page, "Subscribe")
        secret = page.locator("#secret").inner_text()
        follow(page, "Done")
        press_twice(page, "Send a test")
        (hit,) = site.log
        assert Webhook(secret).verify(hit.body, dict(hit.headers))
        page.go_back()
        page.go_back()
        expect(page.locator("#secret")).to_have_text(secret)

        visit(page, crawl, "/delete")
        page.get_by_label("Type its name").fill("a.test")
        press_twice(page, "Delete crawl")
        told(page, "a.test is deleted")
        page.close()


def test_a_form_that_is_sent_again_while_the_first_is_under_way_acts_once(page, tmp_path, site):
    """The receiver is slow, so the browser drops its first request for the second."""
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        Hook(site, crawl := RemoteService(address).crawl(), answer=lambda hit: time.sleep(1.5) or OK)
        visit(page, crawl, "/notifications")
        twice = "button => { button.click(); setTimeout(() => button.click(), 300); }"
        page.get_by_role("button", name="Send a test").evaluate(twice)
        told(page, "accepted")
        page.close()
    assert len(site.log) == 1


def test_a_form_that_reaches_two_replicas_at_once_acts_once(database_url):
    with running(database_url) as first, running(database_url) as second:
        clients = [RemoteService(address).http for address in (first, second)] * 3
        key = re.search(r'name="once" value="(\w+)"', clients[0].get("/start").text)[1]
        with ThreadPoolExecutor(6) as pool:
            answers = pool.map(lambda http: http.post("/start", data={"once": key, "address": "a.test"}), clients)
        assert {answer.headers["location"] for answer in answers} == {"/crawls/a.test"}
        assert len(clients[0].get("/v1/crawls").json()["crawls"]) == 1


def test_the_page_that_a_form_made_is_only_for_its_sender(guarded):
    crawl = guarded.crawl()
    made = send(crawl, "settings", **form_in(opened(crawl, "/settings")) | {"budget": "typed text"}).url
    other = guarded.http.post("/v1/tokens", json={"role": "admin"}).json()["secret"]
    assert "typed text" in guarded.http.get(made).text
    assert "typed text" not in guarded.http.get(made, headers={"Authorization": f"Bearer {other}"}).text


def test_deleting_a_crawl_lists_its_tokens_and_revokes_them(page, guarded):
    secret = guarded.http.post("/v1/tokens", json={"role": "admin", "crawl": "shop", "name": "agency"}).json()["secret"]
    log_in(page, guarded, guarded.token)
    page.goto(guarded.address + "/new")
    page.get_by_label("Name", exact=True).fill("shop")
    page.get_by_label("Budget").fill("500 a day")
    press(page, "Create crawl")
    told(page, "open to 1 token made earlier for its name: agency (admin)")
    visit(page, RemoteCrawl(guarded.http, "shop"), "/delete")
    expect(page.locator("#tokens")).to_have_text("agency (admin)")
    page.get_by_label("Type its name").fill("shop")
    press(page, "Delete crawl")
    told(page, "its 1 token revoked")
    assert guarded.http.get("/v1/crawls", headers={"Authorization": f"Bearer {secret}"}).status_code == 401


@pytest.mark.parametrize("logs_in_again", [True, False])
def test_a_form_whose_login_has_ended_keeps_what_was_typed_or_says_that_it_is_lost(page, guarded, logs_in_again):
    crawl = guarded.crawl()
    log_in(page, guarded, guarded.token)
    visit(page, crawl, "/sources")
    page.get_by_label("Address").fill("https://a.test/sitemap.xml")
    page.context.clear_cookies()
    expect(page.get_by_role("alert")).to_contain_text("log in in a new tab")
    if logs_in_again:
        log_in(tab := page.context.new_page(), guarded, guarded.token)
        tab.close()
        press(page, "Add source")
        told(page, "The source is added")
    else:
        press(page, "Add source")
        expect(page.get_by_role("alert")).to_contain_text("what you typed is lost")
        page.get_by_label("Token").fill(guarded.token)
        press(page, "Log in")
        expect(page.get_by_role("heading", name="Add a source")).to_be_visible()
    page.errors[:] = [error for error in page.errors if "status of 401" not in error]
