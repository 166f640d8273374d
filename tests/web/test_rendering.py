"""Pages in a real Chromium, which reaches the site only through the downloader."""

import asyncio
import os
import shutil
import signal

import pytest

from mirrorsync.web.downloader import Downloader, Fetch
from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.guard import Guard
from mirrorsync.web.options import WebOptions
from mirrorsync.web.rendering.browser import NoBrowser, find_chromium
from mirrorsync.web.rendering.renderer import Renderer
from tests.support.site import Reply, Site, page

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="rendering needs Chromium on the PATH")

TEXT = "Words that a script has fetched, and put into the empty page."


def app(script):
    return f'<!doctype html><html><body><div id="app"></div><script>{script}</script></body></html>'


def showing(address):
    return (
        f"fetch('{address}').then(r => r.text()).catch(() => 'Refused. '.repeat(9)).then(t => {{ app.innerHTML = t }})"
    )


class Rendering:
    """One browser for all these tests, as a worker has."""

    def __init__(self):
        self.runner, self.renderer = asyncio.Runner(), Renderer()

    def __call__(self, url, **options):
        async def render():
            downloader = Downloader(WebOptions(**{"guard": Guard(allow_private=True), "timeout": 60, **options}))
            try:
                fetch = Fetch(downloader, url)
                answer = await self.renderer.render(fetch, await fetch.run())
                return answer.url, answer.read().decode()
            finally:
                await downloader.aclose()

        return self.runner.run(render())

    def browser_process(self):
        return self.renderer._browser.process_id


@pytest.fixture(scope="module")
def render():
    rendering = Rendering()
    with rendering.runner:
        yield rendering
        rendering.runner.run(rendering.renderer.aclose())


def test_scripts_build_the_page_and_a_shared_one_is_downloaded_once(site, render):
    site.pages |= {"*": '<div id="app"></div><img src="/a.png"><script src="/app.js"></script>', "/text": TEXT}
    site.pages |= {"/app.js": showing("/text"), "/robots.txt": "User-agent: *\nDisallow: /app.js"}
    assert all(TEXT in render(site.url(path))[1] for path in ("/a", "/b"))
    assert ([hit.status for hit in site.hits("/app.js")], site.hits("/a.png")) == ([200, 304], [])


def test_a_hosts_headers_go_to_it_alone_and_nothing_goes_around_the_downloader(site, render):
    with Site({"*": Reply(TEXT, headers={"Access-Control-Allow-Origin": "*"})}) as other:
        around = f"""
            new WebSocket('{other.url("/socket").replace("http", "ws")}');
            navigator.sendBeacon('{other.url("/beacon")}');
            fetch('{other.url("/post")}', {{method: 'POST'}}); fetch('/own');"""
        site.pages["/"] = app(around + showing(other.url("/text"))) + f'<link rel="prefetch" href="{other.url("/p")}">'
        secrets = {each.origin: {"x-key": "hush"} for each in (site, other)}
        assert TEXT in render(site.url("/"), host_headers=secrets)[1]
    assert (site.hits("/own")[0].headers["X-Key"], other.paths()) == ("hush", ["/text"])
    assert "X-Key" not in other.log[0].headers


def test_a_script_reaches_no_address_that_the_guard_refuses_and_reads_no_other_site_unasked(site, render):
    with Site({"*": TEXT}, address="127.0.0.2") as inner:
        site.pages["/"] = app(showing(inner.url("/")))
        assert "Refused. Refused" in render(site.url("/"), guard=Guard(is_allowed="127.0.0.1".__eq__))[1]
        assert inner.log == []
        assert TEXT not in render(site.url("/"))[1]


def test_the_browsers_requests_go_through_the_proxy(render):
    with Site() as site, Site({"*": lambda hit: TEXT if hit.path.endswith("text") else app(showing("/text"))}) as proxy:
        assert TEXT in render(site.url("/"), proxy=proxy.origin)[1]
    assert (site.log, proxy.paths()[-1]) == ([], site.url("/text"))


def test_a_script_that_forwards_is_a_redirect_under_robots_txt(site, render):
    site.pages |= {f"/to{path}": app(f"location.replace('{path}')") for path in ("/open", "/closed")}
    site.pages |= {"/open": page(TEXT), "/robots.txt": "User-agent: *\nDisallow: /closed"}
    assert render(site.url("/to/open"))[0] == site.url("/open")
    with pytest.raises(FetchFailed, match=r"robots\.txt forbids"):
        render(site.url("/to/closed"))


DOWNLOAD = "Object.assign(document.createElement('a'), {href: 'data:,x', download: 'x'}).click()"


@pytest.mark.parametrize(
    ("script", "options", "words"),
    [
        ("for (;;) {}", {"timeout": 2}, "took over"),
        ("window.open('/other')", {}, "open a window"),
        (DOWNLOAD, {}, "start a download"),
        (showing("/broken"), {}, "answered 503"),
        (showing("/large"), {"max_size": 5000}, "over 5,000 bytes"),
        ("app.innerText = 'word '.repeat(2000)", {"max_size": 5000}, "once rendered"),
    ],
)
def test_a_bad_script_fails_its_page_alone(site, render, script, options, words):
    site.pages |= {"/": app(script), "/broken": Reply(status=503), "/large": "x" * 6000, "/good": page(TEXT)}
    with pytest.raises(FetchFailed, match=words):
        render(site.url("/"), **options)
    assert TEXT in render(site.url("/good"))[1]
    assert site.hits("/other") == []


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_the_browser_is_kept_and_is_replaced_when_it_dies_or_hangs(site, render, fate):
    site.pages["/"] = page(TEXT)
    render(site.url("/"))
    first = render.browser_process()
    render(site.url("/"))
    assert render.browser_process() == first
    os.kill(first, fate)
    if fate == signal.SIGSTOP:
        with pytest.raises(FetchFailed, match="took over"):
            render(site.url("/"), timeout=2)
    assert TEXT in render(site.url("/"))[1]
    assert render.browser_process() != first
    with pytest.raises(ProcessLookupError):
        os.kill(first, 0)


def test_without_chromium_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(NoBrowser, match="apt install chromium"):
        find_chromium()
