"""Writes a JSON value in one canonical spelling, with only the fields that the rules choose."""

import json
from collections.abc import Iterator
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from typing import Any, NamedTuple, TypeAlias

import orjson

from mirrorsync.content.rules import NO_RULES, FieldPath, Rules

_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_LAYOUT = orjson.OPT_SORT_KEYS | orjson.OPT_INDENT_2
_NAMING_FIELDS = ("name", "title", "label", "symbol", "sku", "slug", "key", "code", "id", "url")
_MAX_NAME, _MAX_PATH = 60, 150
_LEFT_OUT = object()

_Trail: TypeAlias = tuple[tuple[str, object], ...]
"""The keys that lead to a value, each with what it holds. For a list, that is the item on the way."""


class _Fields(dict[str, object]):
    """The chosen fields of an object. The others may still name it in a diff."""

    whole: dict[str, object]


class JsonValue(NamedTuple):
    text: str
    value: object
    keep_matched: bool

    def paths(self) -> Iterator[str]:
        """For each line of the text, the path of the object or list that holds it, as a rule would name it."""
        return _paths(self.value, "", "")


def read_json(text: str, rules: Rules = NO_RULES) -> JsonValue | None:
    """The value with sorted keys, or None if the text is not JSON. A JSON Feed gives its items alone."""
    try:
        value = json.loads(text, parse_int=_number, parse_float=_number, parse_constant=orjson.Fragment)
        is_feed = isinstance(value, dict) and "//jsonfeed.org/" in str(value.get("version"))
        kept = _chosen(value, rules, (("$", value),), is_kept=False) if rules.keep_fields else _LEFT_OUT
        if kept is not _LEFT_OUT:
            value = kept
        else:
            if rules.ignore_fields:
                value = None if (rest := _chosen(value, rules, (("$", value),), is_kept=True)) is _LEFT_OUT else rest
            if is_feed and isinstance(value, dict) and "items" in value:
                value = value["items"]
        return JsonValue(orjson.dumps(value, option=_LAYOUT).decode(), value, kept is not _LEFT_OUT)
    except (ValueError, ArithmeticError, RecursionError, orjson.JSONEncodeError):
        return None


def _chosen(value: object, rules: Rules, trail: _Trail, is_kept: bool) -> object:
    if any(_ends_with(trail, path) for path in rules.ignore_fields):
        return _LEFT_OUT
    is_kept = is_kept or any(_ends_with(trail, path) for path in rules.keep_fields)
    if isinstance(value, list):
        items = (_chosen(item, rules, (*trail[:-1], (trail[-1][0], item)), is_kept) for item in value)
        chosen = [item for item in items if item is not _LEFT_OUT]
        return chosen if chosen or is_kept else _LEFT_OUT
    if isinstance(value, dict):
        members = ((key, _chosen(member, rules, (*trail, (key, member)), is_kept)) for key, member in value.items())
        fields = _Fields((key, member) for key, member in members if member is not _LEFT_OUT)
        fields.whole = value
        return fields if fields or is_kept else _LEFT_OUT
    return value if is_kept else _LEFT_OUT


def _ends_with(trail: _Trail, path: FieldPath) -> bool:
    """Whether the trail's last keys are these, where "*" stands for any one key below the top level."""
    if len(path) > len(trail) - (path[0].key != "$"):
        return False
    return all(
        step.key in (key, "*")
        and (not step.field or (isinstance(held, dict) and _spelling(held, step.field) == step.value))
        for (key, held), step in zip(trail[-len(path) :], path, strict=True)
    )


def _spelling(item: dict[str, Any], field: str) -> str | None:
    """A field's value as a user writes it in a rule. None if it is missing, or an object or a list."""
    if field not in item or isinstance(value := item[field], dict | list):
        return None
    return value if isinstance(value, str) else orjson.dumps(value).decode(errors="replace")


def _paths(value: object, holder: str, own: str) -> Iterator[str]:
    yield holder
    if isinstance(value, dict | list) and value:
        own = own if len(own) <= _MAX_PATH else "..." + own[-_MAX_PATH:]
        if isinstance(value, dict):
            for key in sorted(value):
                yield from _paths(value[key], own, f"{own}.{key}" if own else key)
        else:
            for number, item in enumerate(value):
                yield from _paths(item, own, f"{own}[{_name_of(item) or number}]")
        yield holder


def _name_of(item: object) -> str | None:
    """The field that tells an item from the others of its list, with its value."""
    if not isinstance(item, dict):
        return None
    whole = item.whole if isinstance(item, _Fields) else item
    fields = [key for name in _NAMING_FIELDS for key in whole if key.lower() == name]
    fields += (key for key in whole if key.lower().endswith(_NAMING_FIELDS) and isinstance(whole[key], str))
    fields += (key for key in whole if isinstance(whole[key], str))
    return next((f"{key}={value[:_MAX_NAME]}" for key in fields if (value := _spelling(whole, key))), None)


def _number(text: str) -> orjson.Fragment:
    """Spell a number so that 1.0 equals 1, and numbers that differ beyond a float's precision stay apart."""
    if len(text) < 20 and text.isdigit():
        return orjson.Fragment(text)
    number = Decimal(text).normalize(_EXACT) or Decimal(0)
    return orjson.Fragment(format(number, "f" if abs(number.adjusted()) < 20 else "e"))
