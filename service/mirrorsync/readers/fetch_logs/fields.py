"""Makes a past fetch from the raw values that a reader finds."""

import re
from base64 import b32decode
from hashlib import sha256

from mirrorsync.client.past_fetches import PastFetch
from mirrorsync.readers.columns import text_of
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.fetch_logs.times import TimeReader
from mirrorsync.readers.items import Problem, quoted

_EMPTY = frozenset(("", "-", "null", "none", "nan", "n/a", "na", "\\n"))
_FLAGS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "changed", "modified", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "unchanged", "same", "falsch", "faux"), False)
_NO_ANSWER = 0
_STATUSES: dict[object, int] = {code: int(code) for number in range(100, 600) for code in (number, str(number))}
_STATUSES |= dict.fromkeys(("ok", "success", "succeeded", "fetched", "done"), 200)
_STATUSES |= dict.fromkeys(("error", "failed", "failure", "timeout"), _NO_ANSWER)
_STATUS = re.compile(r"(?:http\S* +)?(-?\d{1,5})(?:[.,]0+| .*)?", re.ASCII)
_DIGEST = re.compile(r"(?:(?:sha-?\d+|md5)[:=])?(?:([A-Z2-7]{32}|[A-Z2-7]{52}=*)|([\da-f]{32,128}))", re.IGNORECASE)
_LOWER_HEX = re.compile(r"[\da-f]{1,128}", re.ASCII)
_HEX = re.compile(r"[\da-f]+", re.ASCII | re.IGNORECASE)
_LONGEST_HASH = 128


class FetchMaker:
    """Makes the fetches of one log. A time after `latest` is in the future."""

    def __init__(self, entries: EntryMaker, latest: float) -> None:
        self.entries, self.times, self._latest = entries, TimeReader(entries), latest

    def fetch(
        self, line: int, url: object, time: object, hash: object, changed: object, status: object
    ) -> PastFetch | Problem:
        address = self.entries.url(line, "" if url is None else str(url))
        if isinstance(address, Problem):
            return address
        try:
            if (at := self.times.read(line, time)) > self._latest:
                raise ValueError(f"the time {quoted(time)} is in the future; check its zone and the crawler's clock")
            return PastFetch(
                address,
                at,
                None if hash is None else _hash(hash),
                None if changed is None else _flag(changed),
                None if status is None else _status(status),
            )
        except ValueError as error:
            return self.entries.problem(line, str(error))


def _hash(value: object) -> str | None:
    """One spelling for each digest, so that a WARC, its index and a table agree."""
    if isinstance(value, str) and _LOWER_HEX.fullmatch(value):
        return value
    text = text_of(str(value).strip().removeprefix("W/"))
    if text.lower() in _EMPTY:
        return None
    if found := _DIGEST.fullmatch(text):
        digits = found[1] or found[2]
        return digits.lower() if _HEX.fullmatch(digits) else _base32_as_hex(digits)
    if len(text) > _LONGEST_HASH or not text.isprintable():
        return "long:" + sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
    return text


def _base32_as_hex(digits: str) -> str:
    digits = digits.rstrip("=")
    return b32decode(digits + "=" * (-len(digits) % 8), casefold=True).hex()


def _flag(value: object) -> bool | None:
    text = text_of(value).lower()
    if text not in _FLAGS and text not in _EMPTY:
        raise ValueError(f"{quoted(value)} does not say whether the page changed; write true or false")
    return _FLAGS.get(text)


def _status(value: object) -> int | None:
    if isinstance(value, str | int) and value in _STATUSES:
        return _STATUSES[value]
    text = text_of(value).lower()
    if text in _STATUSES or text in _EMPTY:
        return _STATUSES.get(text)
    if found := _STATUS.fullmatch(text):  # Crawlers write 0, or a code of their own, where no answer came.
        return _STATUSES.get(found[1], _NO_ANSWER)
    raise ValueError(f"{quoted(value)} is no HTTP status; name another --status-column, or none")
