"""One spelling for each JSON value."""

import json
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal

import orjson

_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_LAYOUT = orjson.OPT_SORT_KEYS | orjson.OPT_INDENT_2


def json_text(text: str) -> str | None:
    """The value with its keys in order, or None if the text is not JSON. A JSON Feed gives its items alone."""
    try:
        value = json.loads(text, parse_int=_number, parse_float=_number, parse_constant=orjson.Fragment)
        if isinstance(value, dict) and "//jsonfeed.org/" in str(value.get("version")) and "items" in value:
            value = value["items"]
        return orjson.dumps(value, option=_LAYOUT).decode()
    except (ValueError, ArithmeticError, RecursionError, orjson.JSONEncodeError):
        return None


def _number(text: str) -> orjson.Fragment:
    """1.0 equals 1, yet numbers that differ beyond a float's precision stay apart."""
    if len(text) < 20 and text.isdigit():
        return orjson.Fragment(text)
    number = Decimal(text).normalize(_EXACT) or Decimal(0)
    return orjson.Fragment(format(number, "f" if abs(number.adjusted()) < 20 else "e"))
