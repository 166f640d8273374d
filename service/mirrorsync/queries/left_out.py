"""The addresses that were found and are not watched, by reason."""

from typing import NamedTuple

from mirrorsync.crawls.service import Service
from mirrorsync.sites.left_out import MOST_KEPT, WORDS, Reason
from mirrorsync.store import sites
from mirrorsync.units import say_count


class Group(NamedTuple):
    reason: Reason
    size: int
    examples: list[str]
    """The shortest."""

    @property
    def message(self) -> str:
        what, advice = WORDS[self.reason]
        number = f"{MOST_KEPT:,} or more URLs" if self.size >= MOST_KEPT else say_count(self.size, "URL")
        return f"{number} {what}{', such as' if self.size > 1 else ':'} {self.examples[0][:200]}. {advice}"


def groups(service: Service, name: str, most_examples: int) -> list[Group]:
    with service.reading(name) as work:
        rows = {reason: sites.left_out_for(work.transaction, work.crawl_id, reason) for reason in WORDS}
    addresses = {
        reason: sorted({row.url for row in found}, key=lambda url: (len(url), url)) for reason, found in rows.items()
    }
    return [Group(reason, len(found), found[:most_examples]) for reason, found in addresses.items() if found]
