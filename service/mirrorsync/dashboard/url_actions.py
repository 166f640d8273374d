"""What an admin can do to a URL, from its own page or from the list."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from mirrorsync.api import values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.dashboard import form_values

_IMPORTANCE: TypeAdapter[float] = TypeAdapter(values.Weight)


class Action(NamedTuple):
    change: Mapping[str, Any]
    """The fields of an item of `PATCH …/urls`."""
    notice: str
    """For one URL."""
    past_tense: str
    """Follows a number of URLs."""


_ACTIONS = {
    "sync": Action({"sync_now": True}, "It is first in line for the next worker.", "put first in line"),
    "pause": Action({"paused": True}, "It is paused, and its budget goes to the other URLs.", "paused"),
    "resume": Action({"paused": False}, "It is resumed.", "resumed"),
}


def parse(fields: Mapping[str, str]) -> Action:
    """Read the action of a form. Any other form sets the importance. Raises HttpProblem for a bad one."""
    if fields.get("action") in _ACTIONS:
        return _ACTIONS[fields["action"]]
    try:
        importance = _IMPORTANCE.validate_python(form_values.number_or_text(fields.get("importance", "")))
    except ValidationError:
        raise HttpProblem(422, "invalid", "Give an importance above 0, such as 2 or 0.5, and at most 1e12.") from None
    notice = "The importance is saved. The interval follows from the next update on."
    return Action({"importance": importance}, notice, f"given the importance {importance:g}")
