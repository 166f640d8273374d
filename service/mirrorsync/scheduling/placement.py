"""Which partition holds an address, and how a partition and its leases are named. Stored crawls depend on all of it.

That is why no public suffix list is used: a new edition would move URLs. This rule keeps a few more hosts together than
such a list would, such as all under github.io.
"""

from collections.abc import Sequence
from functools import lru_cache
from hashlib import blake2b

from mirrorsync.addresses import host_of
from mirrorsync.scheduling.state import Partitioning

MOST_PARTITIONS = 256
LEASES_A_PARTITION = 2**44

_SECOND_LEVELS = frozenset({"ac", "co", "com", "edu", "go", "gob", "gouv", "gov", "mil", "ne", "net", "or", "org"})


def domain_of(host: str) -> str:
    """The last two labels of a host, or three as in example.co.uk. An IP address stands for itself."""
    if host.startswith("["):
        return host.partition("]")[0]
    labels = host.partition(":")[0].rstrip(".").split(".")
    if labels[-1].isdigit():
        return ".".join(labels)
    has_three = len(labels) > 2 and len(labels[-1]) == 2 and labels[-2] in _SECOND_LEVELS
    return ".".join(labels[-3 if has_three else -2 :])


@lru_cache(maxsize=65_536)
def partition_of_host(host: str, count: int) -> int:
    return int.from_bytes(blake2b(domain_of(host).encode(), digest_size=8).digest()) % count


def partition_of(url: str, count: int) -> int:
    return partition_of_host(host_of(url), count)


def holds(partitioning: Partitioning, url: str) -> bool:
    number = partitioning.partition_number
    return number is None or partition_of(url, partitioning.partitions) == number


def partition_names(name: str, count: int) -> Sequence[str]:
    """No request can name one, since a crawl's name has no slash."""
    return [f"{name}/{number}of{count}" for number in range(count)]


def public_name(name: str) -> str:
    return name.partition("/")[0]


def url_key(url_id: int, number: int) -> int:
    """Stands for a URL in the whole crawl, since each partition numbers its own."""
    return url_id * MOST_PARTITIONS + number
