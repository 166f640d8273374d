"""What a person does in the browser, and sees there."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def told(page, text):
    expect(page.get_by_role("status")).to_contain_text(text)


def refused(page, status, text):
    expect(page.locator("main")).to_contain_text(text)
    assert f"status of {status}" in page.errors.pop()


def log_in(page, service, token):
    page.goto(service.address + "/login")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Log out")).to_be_visible()


def visit(page, crawl, path=""):
    page.goto(f"{str(crawl.http.base_url).rstrip('/')}/crawls/{crawl.name}{path}")


def press_twice(page, name):
    """As in a double click, the form reaches the service twice, and the browser shows the second answer."""
    sent = []

    def send_twice(route):
        if route.request.method == "POST":
            sent.append(route.fetch(max_redirects=0).status)
        route.continue_()

    page.route("**/*", send_twice)
    with page.expect_navigation():
        press(page, name)
    page.unroute("**/*")
    assert sent == [303]
