"""Reads logs of past fetches, a row at a time: tables, JSON Lines, CDX, CDXJ and WARC."""

from mirrorsync.readers.fetch_logs.columns import LogColumns
from mirrorsync.readers.fetch_logs.reading import read_log

__all__ = ["LogColumns", "read_log"]
