"""The groups of pages that tend to be edited together: a host, a directory, and a host's pages with one file name.

Pages with one file name are often versions or languages of one text.
"""

from hashlib import blake2b

KINDS = HOST, DIRECTORY, FILE_NAME = 0, 1, 2


def groups_of(url: str) -> tuple[int, int]:
    """The keys of a URL's directory and file name. They are stored, and the lowest bit tells which of the two it is."""
    directory, _, name = url.partition("?")[0].rstrip("/").rpartition("/")
    host = url.split("/", 3)[2]
    # Home pages of different hosts have nothing in common.
    return _key(host if directory.endswith(":/") else directory, 0), _key(f"{host} {name}", 1)


def _key(text: str, bit: int) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True) & ~1 | bit
