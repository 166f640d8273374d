"""Parses one JSON value as people type it."""

import json
import re

# A string is matched too, and put back, so that nothing inside one is touched.
_SLIP = re.compile(r'("(?:[^"\\]|\\.)*+"?)|,(?=\s*+[}\]])|\xa0')


def parse_typed_json(text: str) -> object:
    """Forgives a trailing comma and a no-break space. Raises ValueError or RecursionError."""
    try:
        return json.loads(text)
    except ValueError:
        return json.loads(_SLIP.sub(lambda found: found[1] or " ", text))
