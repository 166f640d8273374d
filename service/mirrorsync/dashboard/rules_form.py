"""The form of the comparison rules, which are stored in the `selectors` of a URL's or a crawl's metadata."""

import json
from typing import Any, NamedTuple

from mirrorsync.content import BadSelector, parse_rules
from mirrorsync.dashboard import form_values


class Rule(NamedTuple):
    name: str
    label: str
    hint: str


RULES = (
    Rule("keep", "Compare only", "CSS selectors, such as article or div.price."),
    Rule("ignore", "Ignore elements", "CSS selectors, such as .advert."),
    Rule("ignore_text", "Ignore text", r"Regular expressions, such as \d+ views."),
    Rule("ignore_fields", "Ignore JSON fields", "Fields, such as took or meta.time."),
    Rule("keep_fields", "Compare only JSON fields", "Fields, such as price or plans[name=Team].price."),
    Rule("links", "Count the targets of links", "CSS selectors of links, or all for every link in the compared text."),
)


def stored_rules(metadata: str | None) -> dict[str, Any]:
    """The rules in stored metadata, without the keys that are no rule. The API takes any JSON object."""
    selectors = json.loads(metadata or "{}").get("selectors")
    names = [rule.name for rule in RULES]
    return {name: selectors[name] for name in names if name in selectors} if isinstance(selectors, dict) else {}


def stored_problem(metadata: str | None) -> str | None:
    try:
        parse_rules(json.loads(metadata or "{}"))
    except BadSelector as error:
        return str(error)
    return None


def as_texts(rules: dict[str, Any]) -> dict[str, str]:
    """Each rule as the text of its field, with one value on each line."""
    texts = {}
    for name, rule in rules.items():
        values = ["all"] if rule is True else rule if isinstance(rule, list) else [rule]
        texts[name] = "\n".join(value if isinstance(value, str) else json.dumps(value) for value in values if value)
    return texts


def initial_fields(metadata: str | None) -> dict[str, str]:
    """Fill the form from stored rules. An empty rule, which turns off the crawl's, ticks the box `without_NAME`."""
    texts = as_texts(stored_rules(metadata))
    switched_off = {f"without_{name}": "on" for name, text in texts.items() if not text}
    return form_values.with_originals({rule.name: texts.get(rule.name, "") for rule in RULES}) | switched_off


def parse(fields: dict[str, str], metadata: str | None) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the metadata with the form's rules in it and its other keys kept, and an error for each bad rule."""
    stored, rules, errors = stored_rules(metadata), {}, {}
    for name, _, _ in RULES:
        value = _value(name, fields[name]) if form_values.edited(fields, name) else stored.get(name)
        if value or f"without_{name}" in fields:
            rules[name] = value or []
        try:
            parse_rules({"selectors": {name: value}})
        except BadSelector as error:
            errors[name] = str(error)
    others = {key: value for key, value in json.loads(metadata or "{}").items() if key != "selectors"}
    return others | ({"selectors": rules} if rules else {}), errors


def _value(name: str, text: str) -> list[str] | bool:
    # A space at either end is part of a regular expression.
    values = form_values.lines(text, strip=name != "ignore_text")
    return True if name == "links" and values == ["all"] else values
