"""The record of a source's dates: how often they move, and how far that has come true."""

from dataclasses import dataclass

from mirrorsync.learning.signals import HALF_LIFE
from mirrorsync.scheduling.state import Crawl

_RECENT_HALF_LIFE = 4  # In mean intervals.
_ENOUGH_CHANGES, _ENOUGH_CHECKS = 5, 10


@dataclass(slots=True)
class SignalRecord:
    id: int
    """See `Url.signal_record_id`."""
    faded_at: float = 0.0
    checked: float = 0.0
    """Syncs that followed a signal."""
    came_true: float = 0.0
    changes: float = 0.0
    announced: float = 0.0
    # These four fade faster.
    recent_changes: float = 0.0
    recent_announced: float = 0.0
    moved: float = 0.0
    unmoved: float = 0.0
    """With `moved`, the dates that were given again."""
    prior: bytes = b""

    def fade(self, crawl: Crawl) -> None:
        idle = max(crawl.now - self.faded_at, 0) / crawl.mean_interval
        kept, recent = 2 ** (-idle / HALF_LIFE), 2 ** (-idle / _RECENT_HALF_LIFE)
        for field in ("checked", "came_true", "changes", "announced"):
            setattr(self, field, getattr(self, field) * kept)
        for field in ("recent_changes", "recent_announced", "moved", "unmoved"):
            setattr(self, field, getattr(self, field) * recent)
        self.faded_at = crawl.now

    @property
    def is_noise(self) -> bool:
        """Whether nearly every date moves at every look, and mostly with no change.

        Such signals only count the time that passes. No likelihood can tell them from changes that nobody announces.
        """
        is_checked = self.checked >= _ENOUGH_CHECKS
        return is_checked and self.moved > 4 * self.unmoved and self.came_true < self.checked / 2

    @property
    def missed_part(self) -> float:
        """The chance that a change comes with no signal. It starts at 1, and falls as changes are announced."""
        return 1.0 if self.is_noise or self.has_fallen_silent else 1 - self.announced / (self.changes + _ENOUGH_CHANGES)

    @property
    def has_fallen_silent(self) -> bool:
        """Whether it used to announce most changes, and lately misses most."""
        earlier_changes, earlier_announced = self.changes - self.recent_changes, self.announced - self.recent_announced
        used_to = earlier_changes >= _ENOUGH_CHANGES and earlier_announced > earlier_changes / 2
        return used_to and self.recent_changes >= _ENOUGH_CHANGES and self.recent_announced < self.recent_changes / 4
