"""Reads lists, tables, sitemaps and feeds into URLs, a row at a time."""

from mirrorsync.readers.items import Entry, Problem, SourceError
from mirrorsync.readers.listings import Listing, read_listing
from mirrorsync.readers.options import FORMATS, ReadOptions
from mirrorsync.readers.reading import Reading, find_sources, read_source, read_stream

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
