"""What an admin can do to a URL, from its own page or from the list."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from mirrorsync.api import values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.dashboard import quantities
from mirrorsync.queries.lists import UrlView
from mirrorsync.units import say_duration

_SHORT_WAIT = 60.0
_IMPORTANCE: TypeAdapter[float] = TypeAdapter(values.Weight)


class Action(NamedTuple):
    change: Mapping[str, Any]
    """The fields of an item of `PATCH …/urls`."""
    notice: str
    """For one URL."""
    request: str
    """Asks for it, with a place for a number of URLs."""
    past_tense: str
    """Follows a number of URLs."""

    def is_futile_for(self, view: UrlView) -> bool:
        """No worker gets a URL that is paused, or whose host is."""
        return "sync_now" in self.change and view.next_play_at is None


REMOVAL = Action({}, "", "Remove {}", "removed")
_ACTIONS = {
    "sync": Action({"sync_now": True}, "It is first in line for the next worker.", "Sync {} now", "put first in line"),
    "pause": Action({"paused": True}, "It is paused, and its budget goes to the other URLs.", "Pause {}", "paused"),
    "resume": Action({"paused": False}, "It is resumed.", "Resume {}", "resumed"),
}


def parse(fields: Mapping[str, str]) -> Action:
    """Read the action of a form. Any other form sets the importance. Raises HttpProblem for a bad one."""
    if fields.get("action") in _ACTIONS:
        return _ACTIONS[fields["action"]]
    try:
        importance = _IMPORTANCE.validate_python(quantities.number(fields.get("importance", "")))
    except quantities.Unclear as question:
        raise HttpProblem(422, "invalid", str(question)) from None
    except ValidationError:
        raise HttpProblem(422, "invalid", "Give an importance above 0, such as 2 or 0.5, and at most 1e12.") from None
    notice, given = "The importance is saved. The interval follows from the next update on.", f"{importance:.12g}"
    return Action(
        {"importance": importance}, notice, f"Give {{}} the importance {given}", f"given the importance {given}"
    )


def caveat(action: Action, views: Collection[UrlView], now: float) -> str:
    """What still holds URLs back after an action that was meant to get them fetched, if anything does."""
    if action.change.get("paused") is False and any(view.next_play_at is None for view in views):
        return " A host is still paused, though. Resume it under Hosts."
    latest = max((view.next_play_at or now for view in views), default=now) if "sync_now" in action.change else now
    return f" A host is closed, though, for up to {say_duration(latest - now)}." if latest - now > _SHORT_WAIT else ""
