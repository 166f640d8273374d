"""`watch` with a chat's own address. Every request to a chat goes to a mock on loopback."""

from mirrorsync.server import running
from mirrorsync.units import DAY
from tests.support.chats import PASTED, chats  # noqa: F401
from tests.support.receivers import OK
from tests.support.remote import RemoteCrawl, RemoteService
from tests.support.site import page


def test_a_new_chat_gets_alerts_and_later_runs_keep_what_was_set(run, site, chats, tmp_path):  # noqa: F811
    site.pages |= {"/": page("Prices"), "/hook": OK}
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        crawl = RemoteCrawl(RemoteService(address).http, "pages")
        watch = "watch", site.url("/"), "--page", "--out", str(tmp_path / "pages"), "--allow-private", "--once"
        watch += "--host-delay", "0", "--server", address
        notify = "--notify", PASTED["discord"], "--notify", site.url("/hook")

        def settings():
            return [(each["alert_after"], each["kinds"]) for each in crawl.listed("subscriptions")]

        assert "Events go to Discord, with alerts after 1 day of failure." in run(*watch, *notify).err
        assert settings() == [(DAY, []), (None, [])]
        chat = crawl.listed("subscriptions")[0]["name"]
        crawl.call("PATCH", f"/subscriptions/{chat}", alert_after=None, kinds=["new"])
        run(*watch, *notify)
        assert settings() == [(None, ["new"]), (None, [])]
        run(*watch, "--alert-after", "2h")
        assert settings() == [(7200, ["new"]), (7200, [])]
        assert "--alert-after must be above 0" in run(*watch, "--alert-after", "0", status=1).err
    assert site.url("/") in chats.texts()[0]
