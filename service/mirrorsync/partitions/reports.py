"""What workers send. The URLs that a page or a source names are handed to the partitions that hold their domains.

That is done again when a request is sent again, so a failure between two partitions loses none.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from mirrorsync.crawls import repair, urls
from mirrorsync.crawls.errors import Batch
from mirrorsync.crawls.items import ListedSource, NewObservation, NewUrl
from mirrorsync.crawls.links import following, spellings
from mirrorsync.crawls.plays import identification, observations
from mirrorsync.crawls.plays.observations import Reported
from mirrorsync.crawls.sources import listings, signals, sites, sources
from mirrorsync.crawls.sources.listings import Listed
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.partitions.balance import rebalance_after_write
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.patterns import matches_any
from mirrorsync.scheduling.state import Url
from mirrorsync.sites.scope import Landing
from mirrorsync.store.errors import Unavailable
from mirrorsync.store.sites import SITES


@routed(observations.report)
def report(crawl: Partitions, batch: Batch[NewObservation]) -> Reported:
    done, failure = [], None
    for name, part in crawl.split(batch, partial(_partition_of, crawl)):
        try:
            done.append(_report_to(crawl, name, part))
        except Unavailable as error:
            failure = error  # The other partitions still get theirs, which frees their hosts.
    if failure:
        raise failure
    return Reported(*map(sum, zip(*done, strict=True)))


def _report_to(crawl: Partitions, name: str, batch: Batch[NewObservation]) -> Reported:
    for item in batch.items.values():
        if (target := item.get("moved_to")) and crawl.holding(target) != name:
            item["moved_to"] = None
    done = observations.report(crawl.service, name, batch)
    depths = _links_elsewhere(crawl, name, batch)
    links = [NewUrl(url=link) for link in depths]
    if added := done.added + _hand_over(crawl, links, done.added, partial(_note_links, depths)).added:
        rebalance_after_write(crawl)
    return done._replace(added=added)


@routed(listings.receive)
def receive_listing(crawl: Partitions, token: str, pages: Batch[NewUrl], children: Batch[ListedSource]) -> Listed:
    name = crawl.names[crawl.of_lease(token)]
    own = listings.receive(crawl.service, name, token, pages, children)
    refused = {each.index for each in pages.rejected if each.code == "too_many"}
    items = [item for index, item in pages.items.items() if crawl.holding(item["url"]) != name and index not in refused]
    others = _hand_over(crawl, _admitted(crawl, name, token, items), own.added, _note_listing)
    if own.added or others.added or children.items:
        rebalance_after_write(crawl)
    return Listed(own.added + others.added, own.signals + others.signals)


@routed(sites.locate)
def locate_site(crawl: Partitions, token: str, landing: Landing) -> bool:
    """A site and its pages share a partition. So where it leads to another's domain, that address becomes a site."""
    name, holder = crawl.names[crawl.of_lease(token)], crawl.holding(landing.start)
    is_accepted = sites.locate(crawl.service, name, token, landing)
    if is_accepted and holder != name:
        sources.add(crawl.service, holder, Batch({0: {"url": landing.start, "kind": "site"}}))
    rebalance_after_write(crawl)
    return is_accepted and holder == name


def _partition_of(crawl: Partitions, item: NewObservation) -> int:
    if token := item.get("lease"):
        return crawl.of_lease(token)
    return crawl.of_url(url) if (url := item.get("url")) else 0


def _links_elsewhere(crawl: Partitions, name: str, batch: Batch[NewObservation]) -> dict[str, int]:
    """The links to other partitions that the crawl follows, each with its depth."""
    items = {
        i: item for i, item in batch.items.items() if any(crawl.holding(e) != name for e in item.get("links") or ())
    }
    depths: dict[str, int] = {}
    if not items:
        return depths
    with crawl.service.reading(name) as work:
        settings = work.crawl.settings
        seen = identification.identify(work, Batch(items))[0] if settings.follow else []
        pages = work.urls(each.url_id for each in seen)
    for each in filter(following.is_whole, seen):
        depth = pages[each.url_id].link_depth + 1
        for link in each.links or () if settings.depth is None or depth <= settings.depth else ():
            is_wanted = matches_any(settings.follow, link) and not matches_any(settings.exclude, link)
            if is_wanted and crawl.holding(link) != name:
                depths[link] = min(depth, depths.get(link, depth))
    return depths


def _admitted(crawl: Partitions, name: str, token: str, items: Sequence[NewUrl]) -> list[NewUrl]:
    if not items:
        return []
    with crawl.service.reading(name) as work:
        source, exclude = listings.source_of(work, token), work.crawl.settings.exclude
        if SITES.fetch(work.transaction, work.crawl_id, [source.root_id]):
            return []
    passing = zip(items, source.admits([item["url"] for item in items]), strict=True)
    return [item for item, passes in passing if passes and not matches_any(exclude, item["url"])]


def _hand_over(
    crawl: Partitions, items: Sequence[NewUrl], taken: int, note: Callable[[Workset, list[NewUrl], list[Url]], int]
) -> Listed:
    """`taken` URLs have joined since the partitions last heard how many there are. `note` gives its signals."""
    count = signalled = 0
    for name, part in (
        crawl.split(Batch(dict(enumerate(items))), lambda item: crawl.of_url(item["url"])) if items else []
    ):
        with crawl.service.writing(name) as work:
            own = list(part.items.values())
            added, _ = urls.insert_unknown(work, own, max(urls.room_left(work) - taken - count, 0))
            count, signalled = count + len(added), signalled + note(work, own, added)
            spellings.suggest_twins(work, added)
            repair.at_once(work, len(added))
    return Listed(count, signalled)


def _note_links(depths: Mapping[str, int], work: Workset, items: list[NewUrl], added: list[Url]) -> int:
    for url in added:
        url.linked, url.link_depth = True, depths[url.url]
    return 0


def _note_listing(work: Workset, items: list[NewUrl], added: list[Url]) -> int:
    for url in added:
        url.listed_only = True
    known = work.find(item["url"] for item in items)
    listed = [(known[item["url"]], item) for item in items if item["url"] in known]
    for url, _ in listed:
        url.listed_elsewhere = True
    urls.set_fields(work, listed)
    dates = [(url, at) for url, item in listed if (at := item.get("modified_at")) is not None]
    return signals.take_dates(work, dates).signals
