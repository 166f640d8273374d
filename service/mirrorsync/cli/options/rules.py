"""The flags that give comparison rules, which `diff` and `rules` share."""

from typing import Annotated, Any

import typer


def _rule(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Comparison rules (each may be repeated)")


Keep = Annotated[list[str] | None, _rule("CSS", "Compare only what this selector matches.")]
Ignore = Annotated[list[str] | None, _rule("CSS", "Leave out what this selector matches.")]
IgnoreText = Annotated[list[str] | None, _rule("REGEX", r"Leave out text that matches, such as '\d+ views'.")]
IgnoreField = Annotated[list[str] | None, _rule("FIELD", "Leave out this JSON field, such as meta.time.")]
KeepField = Annotated[list[str] | None, _rule("FIELD", "Compare only this JSON field, such as plans[id=7].price.")]
Links = Annotated[list[str] | None, _rule("CSS", 'Count the targets of these links, or of "all" in the main text.')]


def given_rules(
    keep: list[str] | None,
    ignore: list[str] | None,
    ignore_text: list[str] | None,
    ignore_field: list[str] | None,
    links: list[str] | None,
    keep_field: list[str] | None,
) -> dict[str, object]:
    """The flags that were given, as the keys of `metadata.selectors`. An empty value gives an empty list."""
    flags = {"keep": keep, "ignore": ignore, "ignore_text": ignore_text, "ignore_fields": ignore_field, "links": links}
    flags["keep_fields"] = keep_field
    rules: dict[str, object] = {key: list(filter(None, values)) for key, values in flags.items() if values}
    if links == ["all"]:
        rules["links"] = True
    return rules
