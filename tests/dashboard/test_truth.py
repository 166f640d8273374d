"""In a real browser: what a page says is what happened."""

import pytest
from playwright.sync_api import expect

from mirrorsync.server import running
from mirrorsync.units import DAY
from tests.dashboard.acting import follow, press, refused, told, visit
from tests.support.chats import PASTED, chats  # noqa: F401
from tests.support.commands import site  # noqa: F401
from tests.support.mail import LOGIN, PASSWORD, authority, mailbox  # noqa: F401
from tests.support.receivers import OK, Hook, sync
from tests.support.remote import START, RemoteService, pages, synced
from tests.support.site import Reply
from tests.support.waiting import eventually

# ruff: noqa: F811


@pytest.fixture
def crawl(tmp_path, page):
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        yield RemoteService(address).crawl()
        page.close()


def test_adding_a_source_again_changes_nothing(page, crawl):
    crawl.call("POST", "/sources", sources=[{"url": "https://a.test/feed.xml", "prune": False}])
    visit(page, crawl, "/sources")
    page.get_by_label("Address").fill("a.test/feed.xml")
    page.get_by_text("Filters and pruning").click()
    page.get_by_label("Remove a URL once").check()
    press(page, "Add source")
    refused(page, 422, "already here, and was left as it is")
    assert [source["prune"] for source in crawl.listed("sources")] == [False]


def test_a_second_upload_replaces_importances_only_when_asked_and_says_so(page, crawl):
    crawl.add(["https://a.test/1"], importance=5)
    for replaces, words, importance in ((False, "They keep their own", 5), (True, "now the list's", 2)):
        visit(page, crawl, "/add")
        page.get_by_label("URLs", exact=True).fill("url,importance\nhttps://a.test/1,2\nhttps://a.test/2,3")
        page.get_by_label("Replace the importance").set_checked(replaces)
        press(page, "Add URLs")
        told(page, "For 1 of them")
        told(page, words)
        assert [url["importance"] for url in crawl.listed("urls")] == [importance, 3]


def test_a_second_subscription_to_one_address_leaves_the_first_alone(page, crawl, site):
    Hook(site, crawl, kinds=["gone"], name="first")
    visit(page, crawl, "/notifications")
    page.get_by_label("Receiver", exact=True).fill(site.url("/hook"))
    page.get_by_label("Only these URLs").fill("*/prices*")
    press(page, "Subscribe")
    refused(page, 422, "first already sends to this address")
    expect(page.get_by_label("Only these URLs")).to_have_value("*/prices*")
    expect(page.locator("main")).to_contain_text("Enter the receiver again")
    follow(page, "Change")
    page.get_by_label("Alert after").fill("6 hours")
    press(page, "Save subscription")
    told(page, "saved")
    (stored,) = crawl.listed("subscriptions")
    assert (stored["kinds"], stored["patterns"], stored["alert_after"]) == (["gone"], [], 6 * 3600)


def test_a_chats_own_address_is_recognised_and_gets_alerts(chats, page, crawl):
    visit(page, crawl, "/notifications")
    page.get_by_label("Receiver", exact=True).fill(PASTED["discord"])
    press(page, "Subscribe")
    expect(page.locator("#subscriptions")).to_contain_text("Discord")
    press(page, "Send a test")
    told(page, "accepted")
    assert "works" in chats.texts()[0] and crawl.listed("subscriptions")[0]["alert_after"] == DAY


def test_mail_has_plain_fields_and_shows_what_was_understood(mailbox, page, crawl):
    visit(page, crawl, "/notifications")
    follow(page, "Mail")
    page.get_by_label("Mail server").fill(f"127.0.0.1:{mailbox.port}")
    page.get_by_label("Login").fill(LOGIN)
    for recipients in ("a@a.test; b.a.test", "a@a.test; b@a.test"):
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_label("To", exact=True).fill(recipients)
        press(page, "Subscribe")
        if "b.a" in recipients:
            refused(page, 422, '"b.a.test", which is not an address')
            expect(page.get_by_label("Password")).to_have_value("")
    expect(page.locator("#subscriptions")).to_contain_text("a@a.test, b@a.test through 127.0.0.1")
    press(page, "Send a test")
    told(page, "accepted")
    assert [to for to, _ in mailbox.mails] == [["a@a.test"], ["b@a.test"]]


def test_a_card_follows_its_tests_and_an_event_can_be_skipped(page, crawl, site):
    crawl.add(urls := pages(2))
    hook, card = Hook(site, crawl, answer=Reply(status=503, headers={"Retry-After": "3000"})), page.locator(".record")
    visit(page, crawl, "/notifications")
    press(page, "Send a test")
    expect(page.get_by_role("alert")).to_contain_text("failed. The receiver answered 503.")
    expect(card).to_contain_text("answered 503")
    sync(crawl, urls)
    expect(card).to_contain_text("The next try is in 50 minutes")
    hook.answers(lambda hit: Reply(status=422) if urls[0].encode() in hit.body else OK)
    press(page, "Send a test")
    told(page, "accepted")
    expect(card).not_to_contain_text("503")
    expect(card).to_contain_text(f"answered 422 to event 1 (new: {urls[0]})")
    press(page, "Skip event 1")
    expect(card).to_contain_text("Event 1 was skipped")
    assert [event["url"] for event in eventually(hook.events)] == urls[1:]


def test_a_paused_url_is_not_said_to_be_synced(page, crawl):
    crawl.add(urls := pages(3), synced_at=START)
    crawl.change(urls[0], paused=True)
    crawl.call("PATCH", "/hosts/site1.test", paused=True)
    visit(page, crawl, "/urls")
    page.get_by_label("Tick all on this page").check()
    press(page, "Apply…")
    expect(page.locator("main")).to_contain_text("leaves out 2 paused URLs")
    press(page, "Sync 1 URL now")
    told(page, "1 URL put first in line.")
    follow(page, urls[2])
    crawl.change(urls[2], paused=True)
    press(page, "Sync now")
    refused(page, 409, "no worker would get it")


def test_a_closed_host_is_said_to_hold_a_sync_back(page, crawl):
    crawl.add(urls := pages(2, "a.test"))
    crawl.report(synced(urls[0], 0, status=429, retry_after=3000))
    visit(page, crawl, f"/url?url={urls[1]}")
    press(page, "Sync now")
    told(page, "closed, though, for up to 50 minutes")
    follow(page, "Hosts")
    expect(page.locator("#hosts")).to_contain_text("has asked for a pause with Retry-After")


def test_the_latest_changes_hold_new_and_removed_pages(page, crawl):
    crawl.add(urls := pages(3))
    sync(crawl, urls)
    sync(crawl, urls[1:2])
    crawl.call("POST", "/urls/remove", urls=urls[2:])
    visit(page, crawl)
    expect(page.locator("#changes .badge")).to_have_text(["Removed", "Changed", "New"])


def test_a_worker_is_missed_when_only_a_source_is_overdue(page, crawl):
    crawl.lease()
    crawl.call("POST", "/sources", sources=[{"url": "https://a.test/feed.xml"}])
    visit(page, crawl.at(3600))
    expect(page.locator("#warnings")).to_contain_text("No worker has been seen for 1 hour")


def test_on_a_phone_a_search_finds_an_accent_and_all_can_be_ticked_by_keyboard(page, crawl):
    crawl.add(["https://a.test/caf%C3%A9", "https://a.test/caf%C3%A9/menu", "https://a.test/tea"])
    page.set_viewport_size({"width": 360, "height": 700})
    visit(page, crawl, "/urls")
    page.get_by_label("Search").fill("café")
    page.keyboard.press("Enter")
    expect(page.locator("#urls tbody a.address")).to_have_text(["a.test/café", "a.test/café/menu"])
    expect(page.get_by_text("Tick all", exact=True)).to_be_visible()
    page.get_by_role("button", name="Apply…").focus()
    for key in ("Tab", "Space"):
        page.keyboard.press(key)
    expect(page.locator("#tick-count")).to_have_text("2 ticked")
