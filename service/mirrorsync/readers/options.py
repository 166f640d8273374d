"""What a user can tell the readers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.content.charsets import codec_named
from mirrorsync.readers.items import SourceError, quoted

if TYPE_CHECKING:
    from mirrorsync.web.options import WebOptions

FORMATS = ("list", "csv", "tsv", "xlsx", "json", "jsonl", "xml", "robots", "markdown")


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """The flags of `mirrorsync add`, which error messages name. None means "tell from the content".

    format             --format             one of FORMATS; "xml" covers sitemaps, indexes, RSS, Atom and OPML
    url_column         --url-column         a header or JSON key in any letter case, or a column's number from 1
    importance_column  --importance-column  the same, or "none" to read no importance
    date_column        --date-column        the same, for when each page last changed
    date_order         --date-order         "dmy" or "mdy": settles a date such as 01/02/2026
    encoding           --encoding           such as "cp1252"
    delimiter          --delimiter          one character, or "tab"
    decimal            --decimal            "." or ",": settles an importance such as 1,234
    sheet              --sheet              a worksheet's name, or its number from 1
    priority           --priority           a sitemap's priority becomes the importance
    follow             --no-follow (False)  child sitemaps are yielded as entries, and not fetched
    base_url           --base-url           what relative addresses in a saved file count from
    allow_private      --allow-private      a public source may lead to private and loopback addresses
    host_delay         --host-delay         the least seconds between two requests to a host
    web                --user-agent, ...    how sites are reached; its guard replaces `allow_private`

    A value that makes no sense raises SourceError when the read starts.
    """

    format: str | None = None
    url_column: str | None = None
    importance_column: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    priority: bool = False
    follow: bool = True
    base_url: str | None = None
    allow_private: bool = False
    host_delay: float = 1.0
    web: "WebOptions | None" = None


def check(options: ReadOptions) -> None:
    if options.format and options.format not in FORMATS:
        raise SourceError(f"--format {quoted(options.format)} is unknown; choose from {', '.join(FORMATS)}")
    if options.encoding and not codec_named(options.encoding):
        raise SourceError(f"--encoding {quoted(options.encoding)} is unknown; name one such as utf-8 or cp1252")
    if options.delimiter and (len(delimiter_of(options)) != 1 or options.delimiter in '"\r\n'):
        raise SourceError('--delimiter takes one character other than a quote, or "tab"')
    if options.decimal and options.decimal not in (".", ","):
        raise SourceError('--decimal takes "." or ","')
    if options.date_order and options.date_order not in ("dmy", "mdy"):
        raise SourceError('--date-order takes "dmy" for the day first, or "mdy" for the month first')
    if options.base_url:
        try:
            normalise(options.base_url)
        except BadUrl as error:
            raise SourceError(f"--base-url {error}") from None


def delimiter_of(options: ReadOptions) -> str:
    """The delimiter that the flags give, or an empty string."""
    given = options.delimiter or ("tab" if options.format == "tsv" else "")
    return "\t" if given in ("tab", "\\t") else given
