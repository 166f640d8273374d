"""What a receiver is told when something has failed for long, and when that is over."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from mirrorsync.units import DAY

DEFAULT_ALERT_AFTER = DAY
"""What the dashboard and `watch` give a new chat or mailbox. The API gives none."""
NO_ALERTS = "off"
"""What a person types in place of a duration."""

Subject: TypeAlias = Literal["page", "host", "source", "worker", "more"]
"""`more` stands for those that fail beyond the number that are followed one by one."""


@dataclass(frozen=True)
class Alert:
    subject: Subject
    name: str
    """The address of a page or a source, the name of a host, or else the crawl's."""
    state: Literal["failing", "recovered", "ended"]
    """`ended` says that it was removed or paused, or was found to be gone."""
    since: float
    """When it began to fail."""
    at: float
    cause: str | None = None
