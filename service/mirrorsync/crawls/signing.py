"""Leases and cursors, which clients hold. A signature keeps them from being forged or used on another crawl."""

import base64
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b
from hmac import compare_digest
from typing import Any, Generic

import orjson

from mirrorsync.crawls.errors import Invalid, Item
from mirrorsync.scheduling.leases import Lease

_SIGNATURE_SIZE = 8
_LEASE = struct.Struct(">QQBd")


def _signed(payload: bytes, secret: bytes) -> bytes:
    return blake2b(secret + payload, digest_size=_SIGNATURE_SIZE).digest() + payload


def _verified(signed: bytes, secret: bytes) -> bytes:
    payload = signed[_SIGNATURE_SIZE:]
    if not compare_digest(signed, _signed(payload, secret)):
        raise ValueError("the signature does not match")
    return payload


def write_lease(lease: Lease, secret: bytes) -> str:
    return _signed(_LEASE.pack(*lease), secret).hex()


def lease_number(token: str) -> int:
    """Unchecked, and 0 for a text that is no lease."""
    try:
        number: int = _LEASE.unpack(bytes.fromhex(token)[_SIGNATURE_SIZE:])[1]
    except (ValueError, struct.error):
        return 0
    return number


def read_lease(token: str, secret: bytes) -> Lease:
    try:
        return Lease(*_LEASE.unpack(_verified(bytes.fromhex(token), secret)))
    except (ValueError, struct.error):
        raise Invalid("lease", "is not one of this crawl's; send it as it was handed out", "unknown_lease") from None


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: Sequence[Item]
    next_cursor: str | None


class Cursors:
    """The cursors of one list. `scope` holds whatever must stay the same from page to page."""

    def __init__(self, secret: bytes, *scope: object) -> None:
        self._secret = secret + orjson.dumps(scope)

    def write(self, position: object) -> str:
        return base64.urlsafe_b64encode(_signed(orjson.dumps(position), self._secret)).decode().rstrip("=")

    def read(self, cursor: str | None, start: Any = None) -> Any:
        if not cursor:
            return start
        try:
            return orjson.loads(
                _verified(base64.b64decode(cursor + "=" * (-len(cursor) % 4), "-_", True), self._secret)
            )
        except ValueError:
            raise Invalid(
                "cursor", "is not from this list; send next_cursor unchanged, with the same filters"
            ) from None

    def after(self, positions: Sequence[object], limit: int) -> str | None:
        """The cursor of a page that was read with one row to spare, which shows whether another follows."""
        return self.write(positions[limit - 1]) if len(positions) > limit else None
