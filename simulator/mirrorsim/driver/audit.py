"""The workers' own record of their leases. It shows a URL that was leased twice, or a host's delay that was cut."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from mirrorsim.driver.crawl import seconds
from mirrorsync.addresses import host_of
from mirrorsync.client.shapes import LeasedPlay


@dataclass
class Audit:
    capped_host: str | None = None
    leases: int = 0
    abandoned: int = 0
    held_twice: int = 0
    """Leases on a URL whose earlier lease was neither reported nor expired."""
    capped_leases: int = 0
    least_gap: float = math.inf
    """Between two leases on the capped host."""
    _last_capped_at: float = -math.inf
    _expiries: dict[str, float] = field(default_factory=dict)

    def leased(self, plays: Iterable[LeasedPlay], now: float) -> None:
        for play in plays:
            self.leases += 1
            self.held_twice += self._expiries.get(play["url"], now) > now + 1e-6
            self._expiries[play["url"]] = seconds(play["expires_at"])
            if host_of(play["url"]) == self.capped_host:
                self.capped_leases += 1
                self.least_gap, self._last_capped_at = min(self.least_gap, now - self._last_capped_at), now

    def reported(self, plays: Iterable[LeasedPlay]) -> None:
        for play in plays:
            if self._expiries.get(play["url"]) == seconds(play["expires_at"]):
                del self._expiries[play["url"]]
