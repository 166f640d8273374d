"""Adding, changing and removing the sources of a crawl."""

import orjson

from mirrorsync.addresses import host_of
from mirrorsync.crawls import repair
from mirrorsync.crawls.errors import Batch, Invalid
from mirrorsync.crawls.items import NewSource
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.sources import listed_urls, pruning, reads
from mirrorsync.crawls.urls import Added
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import pacing
from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.sources import Source, read_by, read_in_full, read_interval
from mirrorsync.store.urls import hash_of

_MOST_REVISED = 10_000


def add(service: Service, name: str, batch: Batch[NewSource]) -> Added:
    """A new source is due at once. Adding one again changes only the options given."""
    with service.writing(name) as work:
        crawl, added, accepted = work.crawl, 0, 0
        known = work.sources.at(item["url"] for item in batch.items.values())
        work.find_or_add_hosts([host_of(item["url"]) for item in batch.items.values()])
        for index, item in batch.items.items():
            kind = item.get("kind")
            if (source := known.get(address := item["url"])) is None:
                added, crawl.last_source_id = added + 1, crawl.last_source_id + 1
                crawl.source_count += 1
                pacing.make_room(crawl, 1)
                source_id, host_id = crawl.last_source_id, work.host_named(host_of(address)).id
                source = known[address] = Source(source_id, hash_of(address), address, host_id, source_id)
                source.due_at, source.is_site = crawl.now, kind == "site"
                work.sources.add(source)
            elif kind is not None and source.is_site != (kind == "site"):
                batch.reject(index, Invalid("kind", "cannot be changed; remove the source, and add it again"))
                continue
            accepted += 1
            _set_options(work, source, item)
            if item.get("confirm_prune"):
                _confirm_prune(work, source)
        repair.at_once(work, 0)
    return Added(added, accepted - added)


def remove(service: Service, name: str, batch: Batch[str]) -> int:
    """The URLs that they listed stay in the crawl."""
    with service.writing(name) as work:
        known, doomed = work.sources.at(batch.items.values()), {}
        for index, address in batch.items.items():
            if address not in known:
                batch.reject(index, Invalid("source", "is not one of this crawl's; list them", "unknown_source"))
            elif known[address].parent_id:
                batch.reject(index, Invalid("source", "is a child of an index; remove the index, or give it filters"))
            else:
                doomed[address] = known[address]
        reads.delete(work, list(doomed.values()))
    return len(doomed)


def follow_settings(work: Workset, before: Settings) -> None:
    """After the settings have changed: read sooner where they now allow it, and in full where more URLs may join."""
    crawl = work.crawl
    has_more_room = crawl.full_at is not None and crawl.settings.max_urls > before.max_urls
    may_add_more = has_more_room or crawl.settings.exclude != before.exclude
    has_new_limits = crawl.settings.placement() != before.placement()
    revised = work.sources.page(may_add_more or has_new_limits, _MOST_REVISED) if crawl.source_count else []
    work.load_hosts(source.host_id for source in revised)  # Saving a host works out when it can take a read.
    for source in revised:
        if may_add_more:
            read_in_full(source, crawl.now)
        elif source.last_read_at is not None and not source.failures:
            source.read_interval = read_interval(crawl, source)
            read_by(source, source.last_read_at + source.read_interval)
    if has_more_room:
        crawl.full_at = None


def _set_options(work: Workset, source: Source, item: NewSource) -> None:
    before = source.prune, source.include, source.exclude
    if "prune" in item:
        source.prune = bool(item["prune"])
    if "include" in item:
        source.include = orjson.dumps(item["include"] or []).decode()
    if "exclude" in item:
        source.exclude = orjson.dumps(item["exclude"] or []).decode()
    becomes_root = bool(source.parent_id) and not item.get("confirm_prune")
    if becomes_root:
        # A child that is added by name is a source of its own from now on.
        work.crawl.source_count += 1
        work.crawl.child_source_count -= 1
        source.parent_id, source.root_id, source.depth, source.modified_at = 0, source.id, 0, None
    if becomes_root or before != (source.prune, source.include, source.exclude):
        family = {each.id: each for each in work.sources.with_descendants([source])}
        for each in family.values():
            if each is not source:
                each.inherit(family[each.parent_id])
            read_in_full(each, work.crawl.now)


def _confirm_prune(work: Workset, source: Source) -> None:
    for each in work.sources.with_descendants([source]):
        if each.held_removals:
            each.confirmed_at = work.crawl.now
            pruning.prune(work, each, listed_urls.listing_of(work, each.id))
