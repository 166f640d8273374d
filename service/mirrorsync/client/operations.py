"""Each method of the clients, written once."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, Unpack, cast
from urllib.parse import quote

from mirrorsync.client import shapes
from mirrorsync.client.calls import (
    Call,
    PagedList,
    Steps,
    add_answer,
    ask,
    encode,
    given,
    in_batches,
    paged_list,
    to_wire,
)
from mirrorsync.client.errors import MirrorSyncError
from mirrorsync.client.past_fetches import PastFetch, batches_of, by_url
from mirrorsync.client.shapes import Duration, Time
from mirrorsync.units import parse_duration

_PAGE = 1000


def _segment(name: str) -> str:
    # These would change the route, and a request meant for one thing would reach another.
    if not name.strip(".") or "/" in name:
        raise MirrorSyncError(f"{name!r} is not a name; use one such as docs, with no slash in it")
    return quote(name, safe="", errors="replace")


def _path(crawl: str, rest: str = "") -> str:
    return f"/v1/crawls/{_segment(crawl)}{rest}"


def put_crawl(crawl: str, **settings: Unpack[shapes.Settings]) -> Steps[shapes.Crawl]:
    """Create a crawl, or replace all its settings."""
    return ask(Call("PUT", _path(crawl), encode(settings)))


def change_crawl(crawl: str, **settings: Unpack[shapes.Settings]) -> Steps[shapes.Crawl]:
    """Change the given settings, and keep the others."""
    return ask(Call("PATCH", _path(crawl), encode(settings)))


def get_crawl(crawl: str) -> Steps[shapes.Crawl]:
    """A crawl's settings, counts and warnings."""
    return ask(Call("GET", _path(crawl)))


def delete_crawl(crawl: str, *, revoke_tokens: bool = False) -> Steps[None]:
    """Delete a crawl with all that it learned. Tokens that are not revoked open the next crawl of its name."""
    yield Call("DELETE", _path(crawl), query={"revoke_tokens": revoke_tokens or None}, done_if="unknown_crawl")


def crawls(*, page_size: int = _PAGE) -> PagedList[shapes.Crawl]:
    """Every crawl that the token may see."""
    return paged_list("/v1/crawls", "crawls", page_size)


def set_clock(crawl: str, now: Time) -> Steps[shapes.Clock]:
    """Move a manual clock forward. An update that falls due has run when this returns."""
    return ask(Call("POST", _path(crawl, "/clock"), encode({"now": now})))


def add_urls(crawl: str, urls: Iterable[str | shapes.NewUrl]) -> Steps[shapes.Added]:
    """Add any number of URLs. One that is already there changes only in the fields given."""
    return in_batches("POST", _path(crawl, "/urls"), "urls", urls)


def change_urls(crawl: str, changes: Iterable[shapes.UrlChange]) -> Steps[shapes.Changed]:
    """Pause or resume URLs, change their importance or metadata, or ask for a sync now."""
    return in_batches("PATCH", _path(crawl, "/urls"), "urls", changes)


def remove_urls(crawl: str, urls: Iterable[str]) -> Steps[shapes.Removed]:
    """Remove URLs, whose budget goes to the others."""
    return in_batches("POST", _path(crawl, "/urls/remove"), "urls", urls)


def prune_urls(
    crawl: str, urls: Iterable[str], missing: int, listed: int, confirm: bool = False
) -> Steps[shapes.Pruned]:
    """Remove the `missing` URLs that have left a list which still holds `listed` others, by the rule for sources."""
    return in_batches(
        "POST", _path(crawl, "/urls/prune"), "urls", urls, missing=missing, listed=listed, confirm=confirm
    )


def urls(
    crawl: str,
    *,
    url: str | None = None,
    state: str | None = None,
    host: str | None = None,
    search: str | None = None,
    order: str | None = None,
    page_size: int = _PAGE,
) -> PagedList[shapes.Url]:
    """A crawl's URLs, with their rates and next plays."""
    return paged_list(
        _path(crawl, "/urls"), "urls", page_size, url=url, state=state, host=host, search=search, order=order
    )


def add_sources(crawl: str, sources: Iterable[str | shapes.NewSource]) -> Steps[shapes.Added]:
    """Add sitemaps or feeds for workers to read, or change their options. A new one is due at once."""
    return in_batches("POST", _path(crawl, "/sources"), "sources", sources)


def remove_sources(crawl: str, sources: Iterable[str]) -> Steps[shapes.Removed]:
    """Remove sources. The URLs that they listed stay."""
    return in_batches("POST", _path(crawl, "/sources/remove"), "sources", sources)


def sources(crawl: str, *, children: bool = False, page_size: int = _PAGE) -> PagedList[shapes.Source]:
    """A crawl's sources. With `children`, also the sitemaps that its indexes list."""
    return paged_list(_path(crawl, "/sources"), "sources", page_size, children="true" if children else None)


def hosts(crawl: str, *, state: str | None = None, page_size: int = _PAGE) -> PagedList[shapes.Host]:
    """A crawl's hosts."""
    return paged_list(_path(crawl, "/hosts"), "hosts", page_size, state=state)


def change_host(crawl: str, host: str, **changes: Unpack[shapes.HostChange]) -> Steps[shapes.Host]:
    """Pause or resume a host, or give it a delay of its own. A delay of None returns it to the crawl's."""
    return ask(Call("PATCH", _path(crawl, f"/hosts/{_segment(host)}"), encode(changes)))


def schedule(
    crawl: str, *, until: Time | None = None, url: str | None = None, page_size: int = _PAGE
) -> PagedList[shapes.Play]:
    """The plan: every play that is due before `until`, which is the next update by default."""
    return paged_list(_path(crawl, "/schedule"), "plays", page_size, until=until, url=url)


def lease(
    crawl: str, limit: int, *, worker: str | None = None, wait: Duration = 0, sources: bool = False, sites: bool = False
) -> Steps[shapes.Leases]:
    """Take up to `limit` plays that are due. With `wait`, the service waits so long for the first one.

    With `sources`, a play's mode may also be "list": read that source, call `send_listing`, and then report.
    With `sites` as well, it may be the read of a site, which begins with `locate_site`.
    """
    seconds = parse_duration(to_wire(wait))
    body = encode(given(limit=limit, worker=worker, wait=seconds or None, sources=sources or None, sites=sites or None))
    return ask(Call("POST", _path(crawl, "/leases"), body, wait=seconds))


def extend(crawl: str, leases: Iterable[str], *, duration: Duration | None = None) -> Steps[shapes.Extended]:
    """Keep leases for longer."""
    return in_batches("POST", _path(crawl, "/leases/extend"), "leases", leases, duration=duration)


def check_leases(crawl: str, leases: Sequence[str]) -> Steps[shapes.Checked]:
    """Ask whether plays are still wanted, and for their `host_delay` and `metadata` as they stand now."""
    return ask(Call("POST", _path(crawl, "/leases/check"), encode({"leases": leases})))


def release(crawl: str, leases: Iterable[str]) -> Steps[shapes.Released]:
    """Give leases back unfetched. Their plays are due again at once."""
    return in_batches("POST", _path(crawl, "/leases/release"), "leases", leases)


def send_listing(
    crawl: str, lease: str, urls: Iterable[str | shapes.ListedUrl] = (), sources: Iterable[str | shapes.ListedUrl] = ()
) -> Steps[shapes.Listed]:
    """Hand in the pages and child sitemaps that the read of a source found. A rejection's index counts both."""
    if isinstance(urls, str) or isinstance(sources, str):
        raise TypeError("urls and sources must be lists; put a single one in brackets")
    path, pages, children = _path(crawl, "/listings"), list(urls), list(sources)
    total = yield from in_batches("POST", path, "urls", pages, lease=lease)
    if children:
        add_answer(total, (yield from in_batches("POST", path, "sources", children, lease=lease)), len(pages))
    return cast(shapes.Listed, total)


def locate_site(crawl: str, lease: str, folder: str, start: str, is_permanent: bool) -> Steps[shapes.Located]:
    """Say where the read of a site has led. If that is accepted, list the start page and the sitemaps."""
    body = encode({"lease": lease, "folder": folder, "start": start, "is_permanent": is_permanent})
    return ask(Call("POST", _path(crawl, "/listings/site"), body))


def left_out(crawl: str) -> PagedList[shapes.LeftOut]:
    """The addresses that were found and are not watched, by reason, with what would change that."""
    return paged_list(_path(crawl, "/left-out"), "left_out", _PAGE)


def sync_all(crawl: str) -> Steps[shapes.Requested]:
    """Make every URL and every source due now, and give the budget for that on top of the usual."""
    return ask(Call("POST", _path(crawl, "/sync")))


def report(crawl: str, observations: Iterable[shapes.Observation]) -> Steps[shapes.Reported]:
    """Say what fetches found. Sending one twice is safe."""
    return in_batches("POST", _path(crawl, "/observations"), "observations", observations)


def import_fetches(
    crawl: str,
    fetches: Iterable[PastFetch],
    *,
    known_only: bool = False,
    on_progress: Callable[[Literal["sent", "learned"], int], None] = lambda stage, count: None,
) -> Steps[shapes.Imported]:
    """Learn from any number of past fetches, in any order. All are read before the first is sent.

    `on_progress` is told how many more fetches were sent, and then how many more URLs have learned their rates.
    A rejection's `index` counts URLs in sorted order, so its message names the URL.
    """
    total: dict[str, Any] = {"rejected": []}
    path, sent = _path(crawl, "/imports"), 0
    for batch in batches_of(by_url(fetches)):
        answer = yield from in_batches("POST", path, "urls", batch, known_only=known_only or None)
        for rejection in answer["rejected"]:
            rejection["message"] = f"{batch[rejection['index']]['url']}: {rejection['message']}"
        add_answer(total, answer, sent)
        sent += len(batch)
        on_progress("sent", answer["fetches"])
    cursor, is_finished = None, not sent
    while not is_finished:
        answer = yield Call("POST", f"{path}/finish", encode({"cursor": cursor}), wait=600)
        on_progress("learned", answer["urls"])
        is_finished = (cursor := answer["next_cursor"]) is None
    return cast(shapes.Imported, total)


def observations(
    crawl: str, *, url: str | None = None, order: Literal["oldest", "newest"] | None = None, page_size: int = _PAGE
) -> PagedList[shapes.Sample]:
    """The stored observations of a crawl, or of one URL."""
    return paged_list(_path(crawl, "/observations"), "observations", page_size, url=url, order=order)


def changes(crawl: str, *, cursor: str | None = None, limit: int = _PAGE) -> Steps[shapes.Changes]:
    """One page of the changes that syncs found. Keep its `resume_cursor`, and pass that next time."""
    return ask(Call("GET", _path(crawl, "/changes"), query={"cursor": cursor, "limit": limit}))


def events(
    crawl: str,
    *,
    cursor: str | None = None,
    limit: int = _PAGE,
    kind: str | None = None,
    url: str | None = None,
    order: Literal["oldest", "newest"] | None = None,
) -> Steps[shapes.Events]:
    """One page of what happened to the crawl's pages. Keep its `resume_cursor`. The cursor "end" skips the past."""
    query = {"cursor": cursor, "limit": limit, "kind": kind, "url": url, "order": order}
    return ask(Call("GET", _path(crawl, "/events"), query=query))


def subscribe(
    crawl: str,
    receiver: str,
    *,
    kinds: Sequence[str] | None = None,
    patterns: Sequence[str] | None = None,
    name: str | None = None,
    secret: str | None = None,
    alert_after: Duration | None = None,
) -> Steps[shapes.Subscription]:
    """Send the crawl's events to a webhook or an Apprise address. Only this answer holds a secret that was made.

    The same receiver or `name` again changes that subscription, which keeps its position.
    """
    body = given(receiver=receiver, kinds=kinds, patterns=patterns, name=name, secret=secret, alert_after=alert_after)
    return ask(Call("POST", _path(crawl, "/subscriptions"), encode(body)))


def change_subscription(
    crawl: str, name: str, **changes: Unpack[shapes.SubscriptionChanges]
) -> Steps[shapes.Subscription]:
    """Change the given fields of a subscription, and keep the others."""
    return ask(Call("PATCH", _path(crawl, f"/subscriptions/{_segment(name)}"), encode(changes)))


def skip_event(crawl: str, name: str, event: int) -> Steps[None]:
    """Let a webhook go on without its `refused_event`."""
    path = _path(crawl, f"/subscriptions/{_segment(name)}/skip")
    yield Call("POST", path, encode({"event": event}), done_if="not_refused")


def subscriptions(crawl: str, *, page_size: int = _PAGE) -> PagedList[shapes.Subscription]:
    """A crawl's subscriptions and how their deliveries are going, less their secrets."""
    return paged_list(_path(crawl, "/subscriptions"), "subscriptions", page_size)


def test_subscription(crawl: str, name: str) -> Steps[None]:
    """Send a test message now. If the receiver does not take it, the error says why."""
    yield Call("POST", _path(crawl, f"/subscriptions/{_segment(name)}/test"), wait=120)


def unsubscribe(crawl: str, name: str) -> Steps[None]:
    """Remove a subscription, with whatever it has not yet delivered."""
    yield Call("DELETE", _path(crawl, f"/subscriptions/{_segment(name)}"), done_if="unknown_subscription")


def updates(crawl: str, *, page_size: int = _PAGE) -> PagedList[shapes.Update]:
    """The updates that ran."""
    return paged_list(_path(crawl, "/updates"), "updates", page_size)


def forecast(
    crawl: str, *, budget: float | str | None = None, freshness: float | None = None
) -> Steps[shapes.Forecast]:
    """How stale the copies are expected to be on this budget and others, or the budget that a freshness needs."""
    return ask(Call("GET", _path(crawl, "/forecast"), query={"budget": budget, "freshness": freshness}))


def explain(crawl: str, url: str) -> Steps[shapes.Explanation]:
    """Why a URL is fetched as often as it is."""
    return ask(Call("GET", _path(crawl, "/explanation"), query={"url": url}))


def create_token(role: shapes.Role, *, crawl: str | None = None, name: str | None = None) -> Steps[shapes.Token]:
    """Make a token. Only this answer holds its secret."""
    return ask(Call("POST", "/v1/tokens", encode(given(role=role, crawl=crawl, name=name)), repeatable=False))


def tokens(*, page_size: int = _PAGE) -> PagedList[shapes.Token]:
    """Every token, less its secret."""
    return paged_list("/v1/tokens", "tokens", page_size)


def revoke_token(token_id: str) -> Steps[None]:
    """End a token's access."""
    yield Call("DELETE", f"/v1/tokens/{_segment(token_id)}", done_if="unknown_token")
