"""Reading URLs, hosts, sources, fetches and the plan. A list holds one partition after the other."""

from collections import defaultdict
from collections.abc import Sequence

from mirrorsync.crawls import hosts
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.queries import explanation, left_out, lists, plan, sources, url_lookup
from mirrorsync.queries.lists import Fetch, UrlView
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.sites.left_out import WORDS
from mirrorsync.store.hosts import HostState
from mirrorsync.store.search import UrlFilter


@routed(lists.one_url)
def one_url(crawl: Partitions, url: str) -> UrlView | None:
    return lists.one_url(crawl.service, crawl.holding(url), url)


@routed(explanation.explain)
def explain(crawl: Partitions, address: str) -> explanation.Explanation:
    return explanation.explain(crawl.service, crawl.holding(address), address)


@routed(url_lookup.views_of)
def views_of(crawl: Partitions, addresses: Sequence[str]) -> dict[str, UrlView]:
    by_partition, found = defaultdict(list), dict[str, UrlView]()
    for address in addresses:
        by_partition[crawl.holding(address)].append(address)
    for name, own in by_partition.items():
        found |= url_lookup.views_of(crawl.service, name, own)
    return {address: found[address] for address in addresses if address in found}


@routed(lists.url_page)
def url_page(crawl: Partitions, wanted: UrlFilter, host: str | None, limit: int, cursor: str | None) -> Page[UrlView]:
    if host is not None:
        return lists.url_page(crawl.service, crawl.holding_host(host), wanted, host, limit, cursor)
    return crawl.chained(
        "urls", limit, cursor, lambda name, *page: lists.url_page(crawl.service, name, wanted, None, *page)
    )


@routed(hosts.one)
def one_host(crawl: Partitions, host_name: str) -> tuple[Crawl, Host]:
    return hosts.one(crawl.service, crawl.holding_host(host_name), host_name)


@routed(hosts.page)
def host_page(crawl: Partitions, state: HostState | None, limit: int, cursor: str | None) -> Page[hosts.HostView]:
    return crawl.chained("hosts", limit, cursor, lambda name, *page: hosts.page(crawl.service, name, state, *page))


@routed(sources.page)
def source_page(crawl: Partitions, with_children: bool, limit: int, cursor: str | None) -> Page[sources.SourceView]:
    return crawl.chained(
        "sources", limit, cursor, lambda name, *page: sources.page(crawl.service, name, with_children, *page)
    )


@routed(lists.fetch_page)
def fetch_page(crawl: Partitions, url: str | None, newest_first: bool, limit: int, cursor: str | None) -> Page[Fetch]:
    if url is not None:
        return lists.fetch_page(crawl.service, crawl.holding(url), url, newest_first, limit, cursor)
    return crawl.chained(
        "observations",
        limit,
        cursor,
        lambda name, *page: lists.fetch_page(crawl.service, name, None, newest_first, *page),
    )


@routed(lists.latest_changes)
def latest_changes(crawl: Partitions, limit: int) -> list[Fetch]:
    found = [each for name in crawl.names for each in lists.latest_changes(crawl.service, name, limit)]
    return sorted(found, key=lambda each: -each.observation.observed_at)[:limit]


@routed(left_out.groups)
def left_out_groups(crawl: Partitions, most_examples: int) -> list[left_out.Group]:
    found, groups = [each for name in crawl.names for each in left_out.groups(crawl.service, name, most_examples)], []
    for reason in WORDS:
        if alike := [each for each in found if each.reason == reason]:
            examples = sorted({url for each in alike for url in each.examples}, key=lambda url: (len(url), url))
            groups.append(left_out.Group(reason, sum(each.size for each in alike), examples[:most_examples]))
    return groups


@routed(plan.read)
def read_plan(crawl: Partitions, until: float | None, url: str | None, limit: int, cursor: str | None) -> plan.Plan:
    parent = crawl.parent()
    cursors = Cursors(parent.secret, "partitions", "plan")
    number, inner, until = cursors.read(cursor, (0, None, plan.next_update(parent) if until is None else until))
    if url is not None:
        return plan.read(crawl.service, crawl.holding(url), until, url, limit, None)
    assert until is not None
    whole = plan.Plan(until)
    while number < crawl.count and whole.url_count < limit:
        part = plan.read(crawl.service, crawl.names[number], until, None, limit - whole.url_count, inner)
        if len(whole.plays) + len(part.plays) > plan.MAX_PLAYS:
            break
        whole.plays, whole.url_count = whole.plays + part.plays, whole.url_count + part.url_count
        if inner := part.next_cursor:
            break
        number += 1
    whole.plays.sort(key=lambda play: play[0])
    whole.next_cursor = cursors.write((number, inner, until)) if number < crawl.count else None
    return whole
