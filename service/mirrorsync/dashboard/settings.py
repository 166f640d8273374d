"""The form of a crawl's settings. It speaks the API's names and is checked by the API's rules."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter, ValidationError

from mirrorsync.api.problems import describe, field_of
from mirrorsync.api.requests import CrawlSettings
from mirrorsync.dashboard.wording import exact_duration, exact_rate
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.scheduling.settings import Settings

_SETTINGS = TypeAdapter(CrawlSettings)


def _plain(value: float) -> str:
    return f"{value:.12g}"


class Field(NamedTuple):
    name: str
    label: str
    hint: str
    write: Callable[[Any], str] = _plain
    choices: tuple[str, ...] = ()


GROUPS = {
    "Budget": (
        Field("budget", "Budget", "All fetches together, such as 2000/day or 40/h.", exact_rate),
        Field("burst", "Burst", "The most plays that unspent budget can save up."),
        Field("min_interval", "Shortest interval", "No URL is synced more often.", exact_duration),
        Field("max_interval", "Longest interval", "No URL waits longer, if the budget allows.", exact_duration),
    ),
    "Hosts and workers": (
        Field("host_delay", "Delay on a host", "Between two leases. 0 lifts the hosts' limits.", exact_duration),
        Field("host_concurrency", "Leases on a host", "The most that are out at once."),
        Field("lease_duration", "Lease duration", "How long a worker may hold a play.", exact_duration),
        Field("retention", "Retention", "How long observations are kept. Older ones are deleted.", exact_duration),
    ),
    "Learning": (
        Field("learner", "Learner", "uniform is round robin.", str, get_args(Algorithm)),
        Field("gradient", "Gradient", "probe is the paper's estimator.", str, get_args(Gradient)),
        Field("probe_probability", "Probe probability", "The chance of an extra look between two syncs."),
        Field("learning_rate", "Learning rate", "The size of each update's step."),
        Field("update_every", "Update period", "How often the rates are revised.", exact_duration),
        Field("max_cost", "Largest cost", "The most that an observation may carry."),
    ),
}
_FIELDS = [field for group in GROUPS.values() for field in group]


def shown(settings: Settings) -> dict[str, str]:
    """The form's values. Each comes twice, so that the answer shows which ones were edited."""
    values = {field: getattr(settings, field.name) for field in _FIELDS}
    texts = {field.name: "" if value is None else field.write(value) for field, value in values.items()}
    return texts | {f"was_{name}": text for name, text in texts.items()}


def edited(fields: Mapping[str, str]) -> dict[str, str]:
    """What somebody else has changed since the form was opened is left as it is."""
    names = [field.name for field in _FIELDS if field.name in fields]
    return {name: fields[name] for name in names if fields[name] != fields.get(f"was_{name}")}


def read(texts: Mapping[str, str]) -> tuple[Mapping[str, Any], dict[str, str]]:
    """The settings, or else what is wrong with each field. An empty field asks for the default."""
    try:
        return _SETTINGS.validate_python({name: typed(text) for name, text in texts.items()}), {}
    except ValidationError as error:
        return {}, {field_of(fault): describe([fault], "The form") for fault in error.errors()}


def retention_to_confirm(present: Settings, given: Mapping[str, Any], fields: Mapping[str, str]) -> float | None:
    """A shorter retention deletes observations, so the form comes back once to ask."""
    retention = given.get("retention", present.retention) or Settings.retention
    return retention if retention < present.retention and fields.get("agreed_retention") != str(retention) else None


def typed(text: str) -> object:
    """A form has only text, and the API's numbers are strict."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.strip() or None
