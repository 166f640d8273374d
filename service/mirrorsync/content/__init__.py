"""Reads a download: bytes in; text, links and a fingerprint out. Nothing here uses a network or a file."""

from mirrorsync.content.comparison import View, fingerprint, view_of
from mirrorsync.content.copies import CONVERTER, CopyFormat, render_copy
from mirrorsync.content.diffs import diff_lines, short_diff
from mirrorsync.content.errors import Unreadable
from mirrorsync.content.links import page_links
from mirrorsync.content.rules import BadSelector, Rules, parse_rules

__all__ = [
    "CONVERTER",
    "BadSelector",
    "CopyFormat",
    "Rules",
    "Unreadable",
    "View",
    "diff_lines",
    "fingerprint",
    "page_links",
    "parse_rules",
    "render_copy",
    "short_diff",
    "view_of",
]
