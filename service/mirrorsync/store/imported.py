"""The rows that say which times of a URL's past have been imported, so that none counts twice."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap

from mirrorsync.scheduling.past_fetches import Span
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction

_SPAN = struct.Struct("<dd")


@dataclass(slots=True)
class Imported:
    id: int
    spans: bytes


IMPORTED = Records(tables.imported, Imported)


def spans_of(transaction: Transaction, crawl_id: int, url_ids: Sequence[int]) -> dict[int, list[Span]]:
    return {each.id: list(_SPAN.iter_unpack(each.spans)) for each in IMPORTED.fetch(transaction, crawl_id, url_ids)}


def put_spans(transaction: Transaction, crawl_id: int, spans: Mapping[int, Sequence[Span]]) -> None:
    rows = (Imported(url_id, b"".join(starmap(_SPAN.pack, each))) for url_id, each in spans.items())
    IMPORTED.put(transaction, crawl_id, rows)
