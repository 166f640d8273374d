"""The rows of addresses that many pages have redirected to. A redirect to one of them counts as a failure."""

from dataclasses import dataclass

from mirrorsync.store import tables
from mirrorsync.store.batches import Records


@dataclass(slots=True)
class RedirectFault:
    id: int
    """The hash of the address."""
    seen_at: float


REDIRECT_FAULTS = Records(tables.redirect_faults, RedirectFault)
