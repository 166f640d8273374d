"""The public name of `mirrorsync.readers`."""

from mirrorsync.readers import (
    FORMATS,
    Entry,
    Listing,
    Problem,
    Reading,
    ReadOptions,
    SourceError,
    find_sources,
    read_listing,
    read_source,
    read_stream,
)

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
