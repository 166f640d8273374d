"""The guide's commands as they are written, on a local site and a local mail server."""

from tests.support.commands import api, examples, own_service, shell, site  # noqa: F401
from tests.support.mail import PASSWORD, authority, mailbox  # noqa: F401
from tests.support.waiting import eventually

QUICK = "--allow-private --port 0 --host-delay 0.05 --budget 20/s --min-interval 1s --once"


def prices(dollars):
    return f"<html><head><title>Prices</title></head><body><p>The plan costs ${dollars} a month.</p></body></html>"


def test_a_first_pass_is_one_mail_and_a_new_price_comes_with_its_diff(api, site, mailbox, monkeypatch):  # noqa: F811
    monkeypatch.delenv("MIRRORSYNC_SERVER")
    _, (_, ask), (_, first), (_, again), (_, promised) = examples("guides/notifications.md", site)
    site.pages["/sitemap.xml"].body = site.pages["/sitemap.xml"].body.replace("/news", "/prices")
    site.pages["/prices"] = prices(10)
    said = shell(f"{ask.strip()} <<< '{mailbox.address()}'\n{first.replace('--once', QUICK)}")
    assert [text.splitlines()[0] for text in mailbox.texts()] == ["pages: 2 new"], said.err
    assert PASSWORD not in said.err + said.out
    site.pages["/prices"] = prices(12)
    eventually(lambda: shell(again.replace("--once", QUICK)).out, 120)
    _, change = mailbox.texts()
    assert change.split() == promised.split()
