"""`mirrorsync notify`: manages a crawl's subscriptions."""

import sys
from typing import Annotated

import typer

from mirrorsync.cli.options.common import AsJson, CrawlName, Server, Token, connect, parsed
from mirrorsync.cli.output import moment, safe, say, show_json, show_result, show_table
from mirrorsync.cli.receivers import AlertAfter, alert_change, described
from mirrorsync.receivers.pasted import receiver_of

app = typer.Typer(no_args_is_help=True, help="Send a crawl's events to webhooks, chat and mail.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="From `mirrorsync notify list`.")]


@app.command()
def add(
    crawl: CrawlName,
    receiver: Annotated[
        str,
        typer.Argument(metavar="RECEIVER", help="A chat's or webhook's URL, or an Apprise address. - reads it in."),
    ],
    kind: Annotated[
        list[str] | None, typer.Option(help="Only new, changed, moved, gone, back or removed. Repeat it for several.")
    ] = None,
    match: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Only URLs that match, with * for any text. Repeatable.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The subscription to add or change.")] = None,
    secret: Annotated[
        str | None,
        typer.Option(envvar="MIRRORSYNC_WEBHOOK_SECRET", metavar="whsec_…", help="A webhook's signing secret."),
    ] = None,
    alert_after: AlertAfter = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Subscribe a receiver to the events from now on. A secret that is made for a webhook is printed this once."""
    address = sys.stdin.readline().strip() if receiver == "-" else receiver
    address, alerts = parsed("the receiver", address, receiver_of), alert_change(alert_after)
    with connect(server, token) as client:
        added = client.subscribe(crawl, address, kinds=kind, patterns=match, name=name, secret=secret)
        if alerts:
            added |= client.change_subscription(crawl, added["name"], **alerts)
    if as_json:
        show_json(added)
        return
    say(f"Subscribed {described(added)} as {added['name']}. Try it: mirrorsync notify test {crawl} {added['name']}")
    if made := added.get("secret"):
        say("Keep the secret that signs its requests. It is not shown again.")
        print(made)


@app.command("list")
def list_subscriptions(crawl: CrawlName, as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """List the subscriptions, and how their deliveries are going."""
    with connect(server, token) as client:
        found = list(client.subscriptions(crawl))
    if as_json:
        show_json(found)
        return
    rows = [
        (
            each["name"],
            each.get("destination") or each["receiver"],
            ",".join(each["kinds"]) or "all",
            " ".join(each["patterns"]) or "*",
            f"{each['pending']:,}",
            moment(each["last_sent_at"]),
            each["error"],
        )
        for each in found
    ]
    show_table(("NAME", "RECEIVER", "KINDS", "URLS", "PENDING", "LAST SENT (UTC)", "ERROR"), rows)
    for each in found:
        if note := each.get("note"):
            say(f"{each['name']}, {moment(each['noted_at'])}: {safe(note)}")
        if event := each.get("refused_event"):
            say(f"To go on without that event: mirrorsync notify skip {crawl} {each['name']} {event}")


@app.command()
def skip(
    crawl: CrawlName,
    name: Name,
    event: Annotated[int, typer.Argument(metavar="EVENT", help="Its id, from `mirrorsync notify list`.")],
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Let a webhook go on without the event that it refuses."""
    with connect(server, token) as client:
        client.skip_event(crawl, name, event)
    show_result({"skipped": event}, f"Skipped event {event}.", as_json)


@app.command()
def test(crawl: CrawlName, name: Name, as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """Send a test message now, and say whether the receiver took it."""
    with connect(server, token) as client:
        client.test_subscription(crawl, name)
    show_result({"delivered": True}, "The receiver took the test message.", as_json)


@app.command()
def remove(crawl: CrawlName, name: Name, as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """End a subscription."""
    with connect(server, token) as client:
        client.unsubscribe(crawl, name)
    show_result({"deleted": True}, f"Removed {safe(name)}.", as_json)
