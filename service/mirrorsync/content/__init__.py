"""Reads a download: bytes in; text, links and a fingerprint out. Nothing here does I/O."""

from mirrorsync.content.comparison import View, fingerprint, view_of
from mirrorsync.content.copies import CopyFormat, render_copy
from mirrorsync.content.diffs import diff_lines, short_diff
from mirrorsync.content.links import page_links
from mirrorsync.content.rules import BadSelector, Rules, parse_rules

__all__ = [
    "BadSelector",
    "CopyFormat",
    "Rules",
    "View",
    "diff_lines",
    "fingerprint",
    "page_links",
    "parse_rules",
    "render_copy",
    "short_diff",
    "view_of",
]
