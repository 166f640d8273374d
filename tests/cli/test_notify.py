import io

from standardwebhooks import Webhook

from mirrorsync.server import running
from tests.support.chats import PASTED, chats  # noqa: F401
from tests.support.receivers import OK, Hook, sync
from tests.support.remote import RemoteService, pages
from tests.support.site import Reply
from tests.support.waiting import eventually


def test_add_list_test_and_remove(run, site, tmp_path, monkeypatch):
    site.pages["/hidden"] = OK
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        monkeypatch.setenv("MIRRORSYNC_SERVER", address)
        monkeypatch.setattr("sys.stdin", io.StringIO(site.url("/hidden") + "\n"))
        crawl = RemoteService(address).crawl().name
        added = run(
            "notify", "add", crawl, "-", "--name", "index", "--kind", "changed", "--kind", "gone", "--match", "*/a"
        )
        listed = run("notify", "list", crawl).out
        assert listed.splitlines()[1].split() == ["index", f"{site.origin}/…", "changed,gone", "*/a", "0", "-", "-"]
        assert "hidden" not in added.err + listed
        run("notify", "test", crawl, "index")
        (hit,) = site.log
        assert Webhook(added.out.strip()).verify(hit.body, dict(hit.headers))["type"] == "mirrorsync.test"
        del site.pages["/hidden"]
        assert "answered 404" in run("notify", "test", crawl, "index", status=1).err
        run("notify", "remove", crawl, "index")
        assert run("notify", "list", crawl, "--json").lines() == [[]]


def test_a_refused_event_is_listed_and_skipped(run, site, tmp_path, monkeypatch):
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        monkeypatch.setenv("MIRRORSYNC_SERVER", address)
        crawl = RemoteService(address).crawl()
        crawl.add(pages(1))
        Hook(site, crawl, answer=Reply(status=400), name="index")
        sync(crawl, pages(1))
        advice = eventually(lambda: run("notify", "list", crawl.name).err)
        run(*advice.partition("mirrorsync ")[2].split())
        assert "Event 1 was skipped" in run("notify", "list", crawl.name).err


def test_a_chats_own_address_is_recognised_and_alerts_are_set_and_ended(run, chats, tmp_path, monkeypatch):  # noqa: F811
    with running(f"sqlite:///{tmp_path}/db", allow_private_receivers=True) as address:
        monkeypatch.setenv("MIRRORSYNC_SERVER", address)
        crawl = RemoteService(address).crawl()
        for flag, seconds in (("6h", 21_600), ("off", None)):
            assert "Slack" in run("notify", "add", crawl.name, PASTED["slack"], "--alert-after", flag).err
            assert [each["alert_after"] for each in crawl.listed("subscriptions")] == [seconds]
        assert "such as https://ntfy.sh/TOPIC" in run("notify", "add", crawl.name, "https://ntfy.sh/", status=1).err


def test_a_new_crawl_names_the_older_tokens_unless_they_were_revoked(run, tmp_path, monkeypatch):
    with running(f"sqlite:///{tmp_path}/db", "admin") as address:
        monkeypatch.setenv("MIRRORSYNC_SERVER", address)
        monkeypatch.setenv("MIRRORSYNC_TOKEN", "admin")
        run("tokens", "create", "admin", "--crawl", "shop", "--name", "agency")
        (tmp_path / "urls.txt").write_text("https://a.test/\n")
        assert "agency (admin)" in run("add", "shop", str(tmp_path / "urls.txt"), "--budget", "1/h").err
        run("crawls", "delete", "shop", "--yes", "--revoke-tokens")
        assert "agency" not in run("crawls", "create", "shop", "--budget", "1/h").err
