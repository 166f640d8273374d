"""Makes text from a site or a file safe to print."""

import re

# Persian, Hebrew and joined emoji need the joiners and the marks of direction, and a region's flag needs its tags.
_NEEDED = "\u061c\u200c-\u200f"
_FLAG = "\U0001f3f4[\U000e0030-\U000e007a]{3,7}\U000e007f"
_SPACES = "\xa0\u2000-\u200a\u202f\u205f\u3000"
_NEWER_EMOJI = "\U0001f300-\U0001faff"  # Python takes those that are newer than itself for unprintable.
_KEPT = re.compile(f"({_FLAG}|[{_NEEDED}{_SPACES}{_NEWER_EMOJI}])")


def printable(text: str) -> str:
    """The text with each character that a terminal would obey or hide written as its escape, such as `\\x1b`."""
    if text.isprintable():
        return text
    parts = _KEPT.split(text)
    parts[::2] = ("".join(char if char.isprintable() else ascii(char)[1:-1] for char in part) for part in parts[::2])
    return "".join(parts)
