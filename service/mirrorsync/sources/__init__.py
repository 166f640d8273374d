"""Reads lists, tables, sitemaps and feeds into URLs, a row at a time."""

from mirrorsync.sources.items import Entry, Problem, SourceError
from mirrorsync.sources.listings import Listing, read_listing
from mirrorsync.sources.options import FORMATS, ReadOptions
from mirrorsync.sources.reading import Reading, find_sources, read_source, read_stream

__all__ = [
    "FORMATS",
    "Entry",
    "Listing",
    "Problem",
    "ReadOptions",
    "Reading",
    "SourceError",
    "find_sources",
    "read_listing",
    "read_source",
    "read_stream",
]
