"""Writes a JSON value in one canonical spelling."""

import json
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal

import orjson

_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_LAYOUT = orjson.OPT_SORT_KEYS | orjson.OPT_INDENT_2

_Path = tuple[str, ...]


def json_text(text: str, ignored: tuple[_Path, ...] = ()) -> str | None:
    """The value with sorted keys and without the ignored fields, or None if the text is not JSON.

    A JSON Feed gives its items alone.
    """
    try:
        value = json.loads(text, parse_int=_number, parse_float=_number, parse_constant=orjson.Fragment)
        is_feed = isinstance(value, dict) and "//jsonfeed.org/" in str(value.get("version"))
        if ignored:
            value = _without(value, ignored, ("$",))
        if is_feed and "items" in value:
            value = value["items"]
        return orjson.dumps(value, option=_LAYOUT).decode()
    except (ValueError, ArithmeticError, RecursionError, orjson.JSONEncodeError):
        return None


def _without(value: object, ignored: tuple[_Path, ...], path: _Path) -> object:
    if isinstance(value, list):
        return [_without(item, ignored, path) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: _without(member, ignored, (*path, key))
        for key, member in value.items()
        if not any(_ends_with((*path, key), ending) for ending in ignored)
    }


def _ends_with(path: _Path, ending: _Path) -> bool:
    """Whether the path's last keys are these, where "*" stands for any one key below the top level."""
    if len(ending) > len(path) - (ending[0] != "$"):
        return False
    return all(wanted in (key, "*") for key, wanted in zip(path[-len(ending) :], ending, strict=True))


def _number(text: str) -> orjson.Fragment:
    """Spell a number so that 1.0 equals 1, and numbers that differ beyond a float's precision stay apart."""
    if len(text) < 20 and text.isdigit():
        return orjson.Fragment(text)
    number = Decimal(text).normalize(_EXACT) or Decimal(0)
    return orjson.Fragment(format(number, "f" if abs(number.adjusted()) < 20 else "e"))
