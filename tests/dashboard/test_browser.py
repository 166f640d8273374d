"""The dashboard as a person uses it."""

import gzip
import re
import sys
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from mirrorsync.server import running
from tests.dashboard.acting import follow, log_in, press, refused, told
from tests.support.commands import started
from tests.support.remote import RemoteCrawl, RemoteService, pages, synced
from tests.support.site import Site
from tests.support.waiting import eventually

NEWS = "https://example.test/news?a=1&b=%20"
MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>"


def url_page(service, crawl, url):
    return f"{service.address}/crawls/{crawl.name}/url?url={quote(url, safe='')}"


def test_from_an_empty_service_to_reading_a_diff(page, guarded, tmp_path):
    def prices(price):
        return f"<title>Prices</title><main><h1>Plans</h1><p>The team plan costs {price} euros a month.</p></main>"

    home = '<title>Docs</title><main><p>See the <a href="prices">prices</a> and the <a href="/shop">shop</a>.</main>'
    worker = [sys.executable, "-m", "mirrorsync", "fetch", "--all", "--allow-private", "--out", tmp_path / "copies"]
    with Site({"/docs/": home, "/docs/prices": prices(10)}) as site:
        log_in(page, guarded, guarded.token)
        page.get_by_label("Address", exact=True).fill(site.url("/docs/"))
        press(page, "Start watching")
        told(page, "follow the links below")
        with started(*worker, "--server", guarded.address, "--token", guarded.token):
            follow(page, "Changes")
            expect(page.get_by_role("heading", name="Prices")).to_be_visible()
            site.pages["/docs/prices"] = prices(12)
            follow(page, site.url("/docs/prices"))
            press(page, "Sync now")
            follow(page, "Changes")
            expect(page.locator(".diff del")).to_have_text("The team plan costs 10 euros a month.")
            expect(page.locator(".diff ins mark")).to_have_text("12")
    assert "/shop" not in site.paths()


def test_from_an_empty_service_through_every_action(page, guarded):
    crawl = RemoteCrawl(guarded.http, "docs")
    log_in(page, guarded, guarded.token)
    follow(page, "I have a list of URLs")
    page.get_by_label("Name", exact=True).fill("docs")
    page.get_by_label("Budget").fill("500/day")
    page.get_by_label("URLs", exact=True).fill(f"{NEWS}\nhttps://example.test/about")
    press(page, "Create crawl")
    told(page, "2 URLs added.")
    expect(page.locator("#warnings")).to_contain_text("No worker has been seen yet")

    follow(page, "Add URLs")
    table = gzip.compress("url;importance\nhttps://other.test/prices;2,5\n".encode("utf-16"))
    page.get_by_label("Or files").set_input_files({"name": "a.csv.gz", "mimeType": "application/gzip", "buffer": table})
    press(page, "Add URLs")
    told(page, "1 URL added.")
    assert crawl.url("https://other.test/prices")["importance"] == 2.5

    page.get_by_label("Tick all on this page").check()
    page.get_by_label(f"Tick {NEWS}").uncheck()
    page.get_by_label("Action").select_option("Set the importance")
    page.get_by_role("textbox", name="Importance").fill("2")
    press(page, "Apply…")
    press(page, "Give 2 URLs the importance 2")
    told(page, "2 URLs given the importance 2.")
    assert [url["importance"] for url in crawl.listed("urls")] == [1, 2, 2]

    page.get_by_label("Search").fill("NEWS")
    press(page, "Show")
    expect(page.locator("#urls tbody tr")).to_have_count(1)
    crawl.report({"url": NEWS, "mode": "sync", "observed_at": crawl.call("GET")["now"], "fingerprint": "a"})
    follow(page, NEWS)
    expect(page.locator(".reason")).to_contain_text("It is synced every")
    page.get_by_label("Importance").fill("4")
    press(page, "Save")
    told(page, "importance is saved")
    assert crawl.url(NEWS)["importance"] == 4
    press(page, "Pause")
    told(page, "paused")
    assert crawl.url(NEWS)["paused"]
    press(page, "Resume")
    told(page, "resumed")
    assert crawl.url(NEWS)["next_sync_at"] > crawl.call("GET")["now"]
    press(page, "Sync now")
    told(page, "first in line")
    eventually(lambda: crawl.url(NEWS)["next_sync_at"] <= crawl.call("GET")["now"], 5)
    follow(page, "Remove…")
    follow(page, "Keep it")
    follow(page, "Remove…")
    assert crawl.call("GET")["url_count"] == 3
    press(page, "Remove URL")
    told(page, "removed")
    assert crawl.listed("urls", url=NEWS) == []

    follow(page, "Hosts")
    press(page, "Pause other.test")
    told(page, "other.test is paused")
    assert [host["host"] for host in crawl.listed("hosts", state="paused")] == ["other.test"]
    press(page, "Resume other.test")
    told(page, "other.test is resumed")
    follow(page, "1 second: change the delay of other.test")
    page.get_by_label("Delay").fill("10s")
    press(page, "Save delay")
    told(page, "saved")
    assert [(host["delay"], host["paused"]) for host in crawl.listed("hosts")] == [(1, False), (10, False)]

    follow(page, "Settings")
    page.get_by_label("Longest interval").fill("2 weeks")
    page.get_by_label("Learner").select_option("uniform")
    press(page, "Save settings")
    told(page, "saved")
    assert [crawl.call("GET")[name] for name in ("max_interval", "learner")] == [14 * 86_400, "uniform"]
    follow(page, "Delete this crawl…")
    page.get_by_label("Type its name").fill("docs")
    press(page, "Delete crawl")
    told(page, "deleted")
    assert crawl.send("GET").status_code == 404

    press(page, "Log out")
    expect(page.get_by_label("Token")).to_be_visible()
    assert page.context.cookies() == []


def test_a_login_leads_to_the_page_that_was_wanted_and_ends_with_its_token(page, guarded):
    crawl = guarded.crawl()
    token = guarded.http.post("/v1/tokens", json={"role": "reader"}).json()
    wanted = f"{guarded.address}/crawls/{crawl.name}/urls?state=paused"
    page.goto(wanted)
    refused(page, 401, "Log in")
    page.get_by_label("Token").fill("wrong")
    press(page, "Log in")
    refused(page, 401, "unknown or revoked")
    page.get_by_label("Token").fill(token["secret"])
    press(page, "Log in")
    expect(page).to_have_url(wanted)
    assert page.evaluate("document.cookie") == ""

    guarded.http.delete(f"/v1/tokens/{token['id']}").raise_for_status()
    expect(page.locator("main")).to_contain_text("Your login has ended")
    page.errors[:] = [error for error in page.errors if "status of 401" not in error]


def test_a_form_on_another_origin_changes_nothing(page, guarded, service):
    crawl = guarded.crawl()
    log_in(page, guarded, guarded.token)
    # Another port of the same host is the same site, so the browser sends the cookie.
    page.goto(service.address + "/healthz")
    page.set_content(
        f'<form method=post action="{guarded.address}/crawls/{crawl.name}/delete">'
        f'<button name=name value="{crawl.name}">Win</button></form>'
    )
    page.errors.clear()
    press(page, "Win")
    expect(page.locator("main")).to_contain_text("Another site sent this form")
    assert crawl.send("GET").status_code == 200
    page.errors[:] = [error for error in page.errors if not re.search("status of 40[34]", error)]


def test_markup_stays_text(page, service):
    crawl, url = service.crawl(), f"https://markup.test/'onmouseover='alert(3)?\"{MARKUP}&lt;"
    crawl.add([url], metadata={MARKUP: MARKUP})
    crawl.at(10).report(synced(url, 5, error=MARKUP))
    page.goto(url_page(service, crawl, url))
    expect(page.locator("#fetches")).to_contain_text(MARKUP)
    expect(page.locator(".facts")).to_contain_text(f'"{MARKUP}": "{MARKUP}"')
    expect(page.locator("h2.url")).to_have_text(crawl.url(url)["url"])
    assert page.locator("main img, main script").count() == 0
    page.goto(f"{service.address}/crawls/{crawl.name}/urls?search={quote(chr(34) + MARKUP)}")
    expect(page.get_by_label("Search")).to_have_value('"' + MARKUP)
    follow(page, "Show all 1 URL")
    expect(page.locator("#urls a")).to_have_attribute("title", crawl.url(url)["url"])


def test_titles_and_diffs_stay_text(page, service):
    crawl, (url,), title = service.crawl(), pages(1), f'">{MARKUP}'
    crawl.add([url])
    diff = f"- a {MARKUP}\n+ a </mark>{MARKUP} b\n{MARKUP}"
    crawl.at(10).report(synced(url, 1, fingerprint="a"), synced(url, 2, fingerprint="b", title=title, diff=diff))
    for path in ("changes", f"url/changes?url={url}"):
        page.goto(f"{service.address}/crawls/{crawl.name}/{path}")
        expect(page.locator("main")).to_contain_text(title)
        expect(page.locator(".diff > *")).to_have_text([line.lstrip("+- ") for line in diff.splitlines()])
        assert page.locator("main img, main script").count() == 0


def test_a_refresh_keeps_the_ticks(page, service):
    crawl = service.crawl()
    crawl.add(pages(2))
    page.clock.install()
    page.goto(f"{service.address}/crawls/{crawl.name}/urls")
    page.get_by_label(f"Tick {pages(1)[0]}").check()
    crawl.add(pages(3))
    # The second refresh starts only after the first has been applied.
    refreshes = []
    page.on("request", lambda request: "x-refresh" in request.headers and refreshes.append(request))
    eventually(lambda: page.clock.run_for(1000) or len(refreshes) > 1, 30)
    expect(page.get_by_label(f"Tick {pages(1)[0]}")).to_be_checked()


def test_the_policy_stops_a_script_that_got_into_a_page(page, service):
    page.goto(service.address + "/new")
    page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'}))")
    assert page.evaluate("window.ran") is None
    assert "Content Security Policy" in page.errors.pop()


def test_a_refresh_keeps_typed_text_and_focus(page, service):
    crawl = service.crawl()
    (url,) = pages(1)
    crawl.add([url])
    page.goto(url_page(service, crawl, url))
    page.get_by_label("Importance").fill("12.")
    crawl.at(10).report(synced(url, 5, error="no route to the host"))
    expect(page.locator("#fetches")).to_contain_text("no route to the host")
    page.keyboard.type("5")
    expect(page.get_by_label("Importance")).to_have_value("12.5")


def test_a_refresh_leaves_the_link_that_the_keyboard_is_on(page, service):
    crawl = service.crawl()
    crawl.add(pages(1))
    page.goto(f"{service.address}/crawls/{crawl.name}")
    page.get_by_role("link", name="All hosts").focus()
    page.keyboard.press("Shift+Tab")
    crawl.add(pages(77))
    expect(page.locator("#figures")).to_contain_text("77")
    page.keyboard.press("Enter")
    expect(page.locator("h2.url")).to_have_text(pages(1)[0])


def test_a_page_says_when_it_has_lost_the_service(page, tmp_path):
    with running(f"sqlite:///{tmp_path}/lost.db") as address:
        remote = RemoteService(address)
        with remote.http:
            remote.crawl()
        page.goto(address)
        press(page, "Live")
        press(page, "Paused")
    expect(page.locator("#refresh")).to_have_text("Offline")
    page.close()
    page.errors[:] = [error for error in page.errors if "ERR_CONNECTION" not in error]


def test_the_theme_follows_the_system_until_one_is_chosen(page, service):
    def is_dark():
        return int(re.search(r"\d+", page.evaluate("getComputedStyle(document.body).backgroundColor"))[0]) < 128

    page.goto(service.address + "/new")
    assert not is_dark()
    page.emulate_media(color_scheme="dark")
    assert is_dark()
    press(page, "Light theme")
    page.reload()
    assert not is_dark()


def test_an_upload_that_is_too_large_is_stopped_in_the_form(page, service, tmp_path):
    with (tmp_path / "large.txt").open("wb") as file:
        file.truncate(16 * 2**20 + 1)
    page.goto(service.address + "/new")
    page.get_by_label("Or files").set_input_files(file.name)
    assert "over 16 MiB" in page.get_by_label("Or files").evaluate("input => input.validationMessage")


@pytest.mark.parametrize("width", [320, 900])
def test_no_page_is_wider_than_the_screen(page, guarded, learn, width):
    crawl, long = learn(guarded), f"https://{'h' * 60}.{'o' * 60}.test/{'p' * 3000}"
    crawl.add([long], metadata={"note": "m" * 500})
    crawl.report(synced(long, 5 * 86_400, error="e" * 500))
    crawl.at(5 * 86_400 + 9).report(synced(long, 5 * 86_400 + 1, fingerprint="a", title="t" * 900, diff="+" * 4000))
    crawl.call("POST", "/sources", sources=[{"url": long, "include": ["*" + "i" * 500]}])
    crawl.call("PATCH", f"/hosts/{long.split('/')[2]}", paused=True)
    RemoteCrawl(guarded.http, "n" * 100).call("PUT", budget=1)
    page.set_viewport_size({"width": width, "height": 700})
    log_in(page, guarded, guarded.token)
    own = ["", "/urls", "/urls?search=ppp", "/hosts", "/hosts?state=paused", "/settings", "/add", "/delete"]
    own += [f"/url?url={long}", f"/url?url={pages(1)[0]}", f"/url/remove?url={long}", "/delay?host=site0.test"]
    own += ["/changes", "/sources", "/rules", "/notifications", "/notifications?by=mail"]
    own += [f"/{each}?url={long}" for each in ("url/changes", "rules", "source", "source/remove")]
    for path in ["/", "/start", "/new", "/crawls/" + "n" * 100, *(crawl.page + each for each in own)]:
        page.goto(guarded.address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path[:80]


def test_every_control_is_reached_by_keyboard_with_a_name_and_a_visible_focus(page, service):
    crawl, (url,) = service.crawl(), pages(1)
    crawl.add([url])
    crawl.at(9).report(synced(url, 1, fingerprint="a"), synced(url, 2, fingerprint="b", diff="- a\n+ b"))
    crawl.call("POST", "/sources", sources=[{"url": "https://a.test/feed.xml"}])
    own = ["", "/changes", "/urls", f"/url?url={url}", "/sources", "/hosts", "/rules", "/add", "/delete"]
    own += ["/notifications", "/notifications?by=mail"]
    controls = "[...document.querySelectorAll('a, button, input, select, textarea, summary, [tabindex]')]"
    look = """() => {
        const control = document.activeElement;
        control.wasReached = true;
        const name = control.ariaLabel || control.labels?.[0]?.textContent || control.textContent;
        return control === document.body || (name.trim() && getComputedStyle(control).outlineStyle !== "none");
    }"""
    page.route("**/*", lambda route: None if "x-refresh" in route.request.headers else route.continue_())
    for path in ["/start", "/new", *(f"/crawls/{crawl.name}{each}" for each in own)]:
        page.goto(service.address + path)
        for _ in range(page.evaluate(f"{controls}.filter((each) => each.checkVisibility()).length") + 1):
            page.keyboard.press("Tab")
            assert page.evaluate(look), (path, page.evaluate("document.activeElement.outerHTML"))
        missed = (
            f"{controls}.filter((each) => each.checkVisibility() && !each.wasReached).map((each) => each.outerHTML)"
        )
        assert page.evaluate(missed) == [], path
