"""Finds, for a new address, the known one that is spelled most like it. A worker then compares their pages."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from os.path import commonprefix

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.state import Url
from mirrorsync.sites.spellings import plain_spellings, spelling_key
from mirrorsync.store.urls import hash_of

_MOST_ALIKE = 4  # All the pages of a site may differ only in a random id, and one lookup must not read them all.


def known_spellings(work: Workset, addresses: Iterable[str]) -> dict[str, list[Url]]:
    """For each address, the first few found URLs that are spelled like it. Those that are alike share one list."""
    hashes = {address: hash_of(spelling_key(address)) for address in addresses}
    alike: dict[int | None, list[Url]] = defaultdict(list)
    for url in sorted(work.url_rows.with_hashes(set(hashes.values()), by="spelling_hash"), key=lambda url: url.id):
        alike[url.spelling_hash].append(url)
    return {address: alike[key] for address, key in hashes.items()}


def suggest_twins(work: Workset, added: Sequence[Url]) -> None:
    """Only found URLs are indexed by their spelling, so a link also looks for the plain spellings of a named one."""
    known = known_spellings(work, (url.url for url in added))
    plain = {url.id: plain_spellings(url.url) if url.linked else [] for url in added}
    named = work.url_rows.at(address for addresses in plain.values() for address in addresses)
    for url in added:
        alike = known[url.url]
        earlier = [named[each] for each in plain[url.id] if each in named and named[each].id < url.id] + alike
        if earlier:
            nearest = max(earlier, key=lambda other: len(commonprefix([other.url, url.url])))  # noqa: RUF071
            url.twin = nearest.twin if nearest.is_merged_twin else nearest.url
        if len(alike) < _MOST_ALIKE:
            url.spelling_hash = hash_of(spelling_key(url.url))
            alike.append(url)
