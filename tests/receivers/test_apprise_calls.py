"""Messages through the real Apprise, to receivers on loopback."""

import json
import socket
import time

import pytest

from mirrorsync.receivers import apprise_calls, digests
from mirrorsync.receivers.errors import BadReceiver, NotDelivered
from mirrorsync.server import running
from tests.support.commands import site  # noqa: F401
from tests.support.receivers import Clock, chat_address, messages, sync
from tests.support.remote import RemoteService, pages
from tests.support.site import Reply, redirect
from tests.support.waiting import eventually

# ruff: noqa: F811


def test_a_first_pass_and_an_edit_of_the_site_are_one_message_each_and_a_change_has_its_diff(database_url, site):
    clock, urls = Clock(), pages(500)
    with running(database_url, read_clock=clock, allow_private_receivers=True) as address:
        crawl = RemoteService(address).crawl()
        crawl.add(urls)
        assert crawl.call("POST", "/subscriptions", receiver=chat_address(site))["receiver"] == "json://…"

        def let_pass(seconds):
            time.sleep(0.7)
            clock.ahead += seconds

        for half in (urls[:250], urls[250:]):
            sync(crawl, half)
            let_pass(6 * digests.QUIET)
        eventually(lambda: let_pass(60) or not crawl.listed("subscriptions")[0]["pending"])
        sync(crawl, urls, diff="- 2025\n+ 2026")
        eventually(lambda: let_pass(5) or not crawl.listed("subscriptions")[0]["pending"])
        sync(crawl, urls[:1], title="Prices", diff="- $10\n+ $12")
    first_pass, edit, change = messages(site)
    assert [each["title"].partition(": ")[2] for each in (first_pass, edit)] == ["500 new", "500 changed"]
    assert "+ 2026" in edit["message"]
    assert (change["title"], change["message"]) == (f"{crawl.name}: changed: Prices", f"{urls[0]}\n- $10\n+ $12")


def test_a_message_that_was_refused_is_kept_through_a_restart(tmp_path, site, caplog):
    clock, url, receiver = Clock(), f"sqlite:///{tmp_path}/db", chat_address(site, "/hidden")
    site.pages["/hidden"] = Reply("hidden", 403)
    with running(url, allow_private_receivers=True) as address:
        crawl = RemoteService(address).crawl()
        crawl.add(pages(1))
        crawl.call("POST", "/subscriptions", receiver=receiver)
        sync(crawl, pages(1))
    assert "answered 403" in caplog.text and "hidden" not in caplog.text
    site.pages["/hidden"], clock.ahead = Reply("{}"), 60
    with running(url, read_clock=clock, allow_private_receivers=True):
        assert [each["message"] for each in eventually(lambda: messages(site, "/hidden"))] == pages(1)


def test_text_is_escaped_for_a_receiver_of_html(site):
    apprise_calls.send(chat_address(site) + "?format=html", "title", "<script>x</script>", allow_private=True)
    assert "&lt;script&gt;" in json.loads(site.log[0].body)["message"]


@pytest.mark.parametrize("address", ["json://127.0.0.01:{}/", "mailto://127.0.0.01:{}?from=a@a.test&to=b@a.test"])
def test_a_private_address_is_refused_when_connecting(address):
    """127.0.0.01 is loopback, which shows only once it has been resolved."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        receiver = address.format(listener.getsockname()[1])
        with pytest.raises(NotDelivered, match="private address"):
            apprise_calls.check(receiver, allow_private=False)
            apprise_calls.send(receiver, "title", "body", allow_private=False)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_redirect_is_not_followed_even_if_the_address_asks_for_it(site):
    receiver = chat_address(site) + "?redirect=yes"
    site.pages["/chat"] = redirect(site.url("/elsewhere"), 307)
    with pytest.raises(NotDelivered, match="answered 307"):
        apprise_calls.send(receiver, "title", "body", allow_private=True)
    assert site.paths() == ["/chat"]


def test_without_the_extra_the_error_names_it(site, monkeypatch):
    monkeypatch.setattr(apprise_calls, "find_spec", lambda name: None)
    with pytest.raises(BadReceiver, match=r"mirrorsync\[notify\]"):
        apprise_calls.check(chat_address(site), allow_private=True)
