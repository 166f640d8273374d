"""What a source lists, in packed form: for each entry the hash of its URL, and a key that its date changes too."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mirrorsync.crawls.items import NewUrl
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Flags, Integers
from mirrorsync.store import sources
from mirrorsync.store.sources import LISTINGS, Listing
from mirrorsync.store.urls import hash_of

Table: TypeAlias = NDArray[Any]

# The stored formats.
ENTRY = np.dtype([("hash", "<i8"), ("key", "<i8")])
MISSING = np.dtype([("hash", "<i8"), ("since", "<f8")])

CLIENTS_LIST = 0
"""In place of a source's id, for the URLs that a client has asked to prune."""

_READ_BATCH = 200


def entries_of(items: Sequence[NewUrl]) -> Table:
    entries = np.empty(len(items), ENTRY)
    entries["hash"] = [hash_of(item["url"]) for item in items]
    said = np.array([(item.get("modified_at") or 0, item.get("importance") or 0) for item in items], "<f8")
    date, importance = said.reshape(-1, 2).view("<i8").T
    entries["key"] = entries["hash"] ^ date ^ (importance >> 29)
    return entries


def unpack(packed: Iterable[bytes], kind: np.dtype[Any] = ENTRY) -> Table:
    return np.frombuffer(b"".join(packed), kind)


def listing_of(work: Workset, source_id: int) -> Listing:
    return next(iter(LISTINGS.fetch(work.transaction, work.crawl_id, [source_id])), Listing(source_id))


def listed_anywhere(work: Workset, hashes: Integers) -> Flags:
    """Whether any source of the crawl listed each at its last complete read."""
    found, after = np.zeros(len(hashes), bool), 0
    while len(hashes) and (rows := sources.listed_after(work.transaction, work.crawl_id, after, _READ_BATCH)):
        found |= np.isin(hashes, unpack(entries for _, entries in rows)["hash"])
        after = rows[-1][0]
    return found


def listed_by_client(work: Workset, addresses: Sequence[str]) -> None:
    """A client has added these, which takes back its request to prune them."""
    listing = listing_of(work, CLIENTS_LIST)
    if len(missing := unpack([listing.missing], MISSING)):
        listing.missing = missing[~np.isin(missing["hash"], list(map(hash_of, addresses)))].tobytes()
        LISTINGS.put(work.transaction, work.crawl_id, [listing])
