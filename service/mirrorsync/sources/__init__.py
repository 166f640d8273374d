"""Readers that turn lists, tables, sitemaps and feeds into URLs, a row at a time."""

from mirrorsync.sources.items import Entry, Problem, SourceError
from mirrorsync.sources.options import FORMATS, ReadOptions
from mirrorsync.sources.reading import Reading, read_source, read_stream

__all__ = ["FORMATS", "Entry", "Problem", "ReadOptions", "Reading", "SourceError", "read_source", "read_stream"]
