import io

from standardwebhooks import Webhook

from mirrorsync.server import running
from tests.support.receivers import OK
from tests.support.remote import RemoteService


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
