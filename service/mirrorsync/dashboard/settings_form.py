"""The form of a crawl's settings. It uses the API's names and the API's validators."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter, ValidationError

from mirrorsync.api.problems import describe
from mirrorsync.api.requests import CrawlSettings
from mirrorsync.dashboard import form_values, quantities
from mirrorsync.dashboard.formatting import exact_duration, exact_rate
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.scheduling.settings import Settings

_SETTINGS = TypeAdapter(CrawlSettings)


def _plain(value: float) -> str:
    return f"{value:.12g}"


class Field(NamedTuple):
    name: str
    label: str
    hint: str
    to_text: Callable[[Any], str] = _plain
    choices: tuple[str, ...] = ()
    is_list: bool = False

    def read(self, text: str) -> object:
        if self.is_list:
            return form_values.lines(text)
        if self.to_text is exact_duration:
            return quantities.short_duration(text) if self.name == "host_delay" else quantities.duration(text)
        return quantities.rate(text) if self.to_text is exact_rate else quantities.number(text)


GROUPS = {
    "Budget": (
        Field("budget", "Budget", "All fetches together, such as 2000/day or 40/h.", exact_rate),
        Field(
            "burst",
            "Burst",
            'The most fetches that unspent budget can save up. Type "pass" to save enough to fetch every page once, '
            "so that the crawl catches up at once when a site is edited.",
            lambda burst: burst if burst == "pass" else _plain(burst),
        ),
        Field("min_interval", "Shortest interval", "No URL is synced more often.", exact_duration),
        Field("max_interval", "Longest interval", "No URL waits longer, if the budget allows.", exact_duration),
    ),
    "Finding pages": (
        Field(
            "follow",
            "Follow links to",
            "One pattern on each line, such as https://example.org/docs/*. Links that match join the crawl.",
            "\n".join,
            is_list=True,
        ),
        Field(
            "exclude",
            "Leave out",
            "One pattern on each line, such as */v1/*. Found URLs that match are removed.",
            "\n".join,
            is_list=True,
        ),
        Field("depth", "Depth", "The most links to follow in a row. Found URLs that lie deeper are removed.", str),
        Field("max_urls", "Most URLs", "Sources and links add no URL beyond this number.", str),
    ),
    "Hosts and workers": (
        Field("host_delay", "Delay on a host", "Between two leases. 0 lifts the hosts' limits.", exact_duration),
        Field("host_concurrency", "Leases on a host", "The most that are out at once."),
        Field("lease_duration", "Lease duration", "How long a worker may hold a play.", exact_duration),
        Field("retention", "Retention", "How long observations and events are kept.", exact_duration),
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
_FIELDS = {field.name: field for group in GROUPS.values() for field in group}


def initial_fields(settings: Settings) -> dict[str, str]:
    values = {field: getattr(settings, name) for name, field in _FIELDS.items()}
    return form_values.with_originals(
        {field.name: "" if value is None else field.to_text(value) for field, value in values.items()}
    )


def edited_fields(fields: dict[str, str]) -> dict[str, str]:
    return {name: fields[name] for name in _FIELDS if form_values.edited(fields, name)}


def parse(texts: Mapping[str, str]) -> tuple[Mapping[str, Any], dict[str, str]]:
    """Return the settings, or else an error for each bad field. An empty field asks for the default."""
    values, errors = {}, {}
    for name, text in texts.items():
        try:
            values[name] = _FIELDS[name].read(text)
        except quantities.Unclear as question:
            errors[name] = str(question)
    try:
        settings = _SETTINGS.validate_python(values)
    except ValidationError as error:
        return {}, errors | field_errors(error)
    if problem := pattern_problem(settings.get("follow") or []):
        errors["follow"] = problem
    return {} if errors else settings, errors


def field_errors(error: ValidationError) -> dict[str, str]:
    """Map each bad field of a form to its message. An error in one line of a list belongs to the list's field."""
    errors = {}
    for fault in error.errors():
        name = str(fault["loc"][0])
        if fault["type"] == "too_long":
            errors[name] = f"{name} takes up to {fault['ctx']['max_length']:,} lines"
        else:
            errors[name] = describe([{**fault, "loc": (name,)}], "The form")
    return errors


def pattern_problem(patterns: list[str]) -> str | None:
    """Name the first pattern that no URL can match, since patterns are matched against the whole URL."""
    for pattern in patterns:
        start = pattern.partition("*")[0]
        if not any(scheme.startswith(start[: len(scheme)]) for scheme in ("https://", "http://")):
            return f'"{pattern[:80]}" can match no URL. Start it with https://, http:// or *.'
    return None


def retention_to_confirm(present: Settings, given: Mapping[str, Any], fields: Mapping[str, str]) -> float | None:
    """Return a shorter retention that the user has not yet agreed to, since it deletes history."""
    retention = given.get("retention", present.retention)
    if retention is None:
        retention = Settings.retention
    return retention if retention < present.retention and fields.get("agreed_retention") != str(retention) else None
