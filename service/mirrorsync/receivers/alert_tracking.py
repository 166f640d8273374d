"""Decides what a receiver must be told, from what fails now and what it was told before.

Each failure is told once, and its end once. If the same thing fails again within a week, the next end is told only when
it has lasted, and each relapse doubles that time. So a page that fails and works in turn soon falls silent.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypeAlias

import orjson

from mirrorsync.receivers.alerts import Alert, Subject
from mirrorsync.units import DAY

Key: TypeAlias = tuple[Subject, str]

MOST_FOLLOWED = 1_000
"""Of each subject."""

_MEMORY = 7 * DAY
_WORKERS_GRACE = 120.0


class Trouble(NamedTuple):
    key: Key
    since: float
    cause: str | None
    host: str | None = None
    tried_at: float | None = None
    """When a page or a source was last fetched."""


@dataclass(frozen=True)
class Survey:
    now: float
    troubles: list[Trouble]
    """The pages, hosts and sources that have failed for long enough."""
    is_cut_short: bool
    is_failing: Mapping[Key, bool]
    """Of the ones that are followed and still fetched."""
    unserved_since: float | None
    worker_seen_at: float | None
    is_manual: bool


@dataclass
class _Followed:
    since: float
    relapses: int = 0
    well_since: float | None = None
    is_open: bool = True
    """The receiver was last told that it fails."""


@dataclass
class Tracker:
    followed: dict[Key, _Followed] = field(default_factory=dict)
    unserved: tuple[float, float] | None = None
    """Since when no worker has come, and when the service first saw that."""

    @classmethod
    def from_json(cls, text: str | None) -> Self:
        rows, unserved = orjson.loads(text or "[[], null]")
        followed = {(subject, name): _Followed(**fields) for subject, name, fields in rows}
        return cls(followed, unserved and tuple(unserved))

    def to_json(self) -> str:
        return orjson.dumps([[(*key, each) for key, each in self.followed.items()], self.unserved]).decode()

    def open_keys(self) -> list[Key]:
        return [key for key, each in self.followed.items() if each.is_open]

    def update(self, crawl: str, survey: Survey, after: float, concerns: Callable[[Trouble], bool]) -> list[Alert]:
        """Takes in a survey, and returns what to tell."""
        worker: Key = "worker", crawl
        more: Key = "more", crawl
        is_failing = dict(survey.is_failing)
        if told := self.followed.get(worker):
            has_come = survey.worker_seen_at is not None and survey.worker_seen_at > told.since
            is_failing[worker] = not has_come or (survey.unserved_since or survey.now) < survey.now
        alerts = [
            alert for key in self.open_keys() if key != more for alert in self._end(key, is_failing, survey, after)
        ]

        troubles = [each for each in survey.troubles if concerns(each) and self._is_its_own(each)]
        if since := self._without_worker_since(survey, after):
            troubles.append(Trouble(worker, since, None))
        counts, left_out = Counter(subject for subject, _ in self.open_keys()), survey.is_cut_short
        for trouble in troubles:
            if not self._is_open(trouble.key):
                counts[trouble.key[0]] += 1
                if counts[trouble.key[0]] > MOST_FOLLOWED:
                    left_out = True
                else:
                    alerts.append(self._begin(trouble, survey.now))
        if self._is_open(more):
            alerts += self._end(more, {more: left_out}, survey, after)
        elif left_out:
            alerts.append(self._begin(Trouble(more, survey.now - after, None), survey.now))
        self._forget(survey.now)
        return alerts

    def _is_open(self, key: Key) -> bool:
        return key in self.followed and self.followed[key].is_open

    def _begin(self, trouble: Trouble, now: float) -> Alert:
        earlier = self.followed.get(trouble.key)
        self.followed[trouble.key] = _Followed(trouble.since, earlier.relapses + 1 if earlier else 0)
        return Alert(*trouble.key, "failing", trouble.since, now, trouble.cause)

    def _end(self, key: Key, is_failing: Mapping[Key, bool], survey: Survey, after: float) -> Iterator[Alert]:
        each = self.followed[key]
        if is_failing.get(key):
            each.well_since = None
            return
        each.well_since = min(each.well_since or survey.now, survey.now)
        must_last = min(after * 2 ** min(each.relapses, 30), _MEMORY) if each.relapses and key in is_failing else 0
        if survey.now - each.well_since >= must_last:
            each.is_open = False
            yield Alert(*key, "recovered" if key in is_failing else "ended", each.since, each.well_since)
            each.well_since = survey.now

    def _is_its_own(self, trouble: Trouble) -> bool:
        """What failed while its host did must fail once more after the host's return."""
        host = self.followed.get(("host", trouble.host or ""))
        if host is None or trouble.key[0] == "host":
            return True
        return host.well_since is not None and (trouble.tried_at or 0.0) > host.well_since

    def _without_worker_since(self, survey: Survey, after: float) -> float | None:
        """A service that was off itself, as between two runs from cron, first gives its workers time to come."""
        since = survey.unserved_since
        if since is None or survey.now - since < after:
            self.unserved = None
            return None
        if self.unserved is None or self.unserved[0] != since:
            self.unserved = since, survey.now
        return since if survey.is_manual or survey.now - self.unserved[1] >= min(after, _WORKERS_GRACE) else None

    def _forget(self, now: float) -> None:
        closed = sorted((each.well_since or 0.0, key) for key, each in self.followed.items() if not each.is_open)
        for place, (well_since, key) in enumerate(reversed(closed)):
            if now - well_since > _MEMORY or place >= MOST_FOLLOWED:
                del self.followed[key]
