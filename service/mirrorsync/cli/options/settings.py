"""The flags that give a crawl's settings. A parameter of one of these types must have its setting's name."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any

import typer

from mirrorsync.client.shapes import Settings

_AUTOMATIC = "auto"


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Settings")


Budget = Annotated[str | None, _flag("RATE", "Fetches in all, such as 2000/day.")]
MinInterval = Annotated[str | None, _flag("DURATION", "The least time between a URL's syncs.")]
MaxInterval = Annotated[str | None, _flag("DURATION", "The most time between a URL's syncs.")]
HostDelay = Annotated[str | None, _flag("DURATION", "The least time between fetches on a host.")]
HostConcurrency = Annotated[str | None, _flag("N", "The most fetches at once on a host.")]
Burst = Annotated[
    str | None, _flag("N", 'The most fetches that unspent budget saves up, or "pass" for one of each URL.')
]
Follow = Annotated[
    list[str] | None, _flag("PATTERN", "Add the links that match, where * is any text. May be repeated.")
]
Exclude = Annotated[
    list[str] | None, _flag("PATTERN", "Keep out the URLs that match, such as '*/v1/*'. May be repeated.")
]
Depth = Annotated[str | None, _flag("N", "Follow at most this many links in a row.")]
MaxUrls = Annotated[str | None, _flag("N", "Sources and links add no URL beyond this many.")]
LeaseDuration = Annotated[str | None, _flag("DURATION", "How long a worker may hold a play.")]
Retention = Annotated[str | None, _flag("DURATION", "How long observations and events are kept.")]
UpdateEvery = Annotated[str | None, _flag("DURATION", "How often the rates are learned anew.")]
Learner = Annotated[str | None, _flag("NAME", "async-mirror-sync, async-psgd-sync or uniform.")]
Gradient = Annotated[str | None, _flag("NAME", "fitted or probe.")]
ProbeProbability = Annotated[str | None, _flag("NUMBER", "The chance of a probe in an interval.")]
LearningRate = Annotated[str | None, _flag("NUMBER", "The size of the learner's steps.")]
MaxCost = Annotated[str | None, _flag("NUMBER", "The largest cost of an observation.")]
Partitions = Annotated[
    int | None, _flag("N", "Spreads the URLs by domain, so that several processes can serve them. Fixed at creation.")
]
Seed = Annotated[int | None, _flag("N", "Makes the plays repeatable. Fixed at creation.")]


def given_settings(parameters: Mapping[str, object]) -> dict[str, Any]:
    """The settings among a command's parameters, as the API takes them. "auto" becomes null, the default."""
    given = {name: value for name, value in parameters.items() if name in Settings.__annotations__}
    return {name: _setting(value) for name, value in given.items() if value not in (None, (), [])}


def _setting(value: object) -> object:
    if isinstance(value, list | tuple):
        return [pattern for pattern in value if pattern not in (_AUTOMATIC, "")]
    if value == _AUTOMATIC:
        return None
    with suppress(ValueError):
        if isinstance(value, str) and math.isfinite(float(value)):
            return int(value) if value.isdecimal() else float(value)
    return value
