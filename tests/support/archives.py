"""WARC files, written by warcio."""

import io

from warcio import StatusAndHeaders, WARCWriter

from mirrorsync.units import format_time


def warc(visits, is_gzipped=False):
    """Each visit is a URL, a time, a status and a body. A body that an earlier visit had is written as a revisit."""
    file, seen = io.BytesIO(), {}
    writer = WARCWriter(file, gzip=is_gzipped)
    writer.write_record(writer.create_warcinfo_record("crawl.warc", {"software": "test"}))
    for url, at, status, body in visits:
        date = format_time(at)[:19] + "Z"
        request = StatusAndHeaders("GET / HTTP/1.1", [], is_http_request=True)
        writer.write_record(writer.create_warc_record(url, "request", http_headers=request))
        headers = StatusAndHeaders(f"{status} Status", [("Content-Type", "text/html")], protocol="HTTP/1.1")
        given = {"http_headers": headers, "warc_headers_dict": {"WARC-Date": date}}
        if body in seen:
            record = writer.create_revisit_record(url, *seen[body], **given)
        else:
            record = writer.create_warc_record(url, "response", io.BytesIO(body), len(body), **given)
            seen[body] = record.rec_headers["WARC-Payload-Digest"], url, date
        writer.write_record(record)
    return file.getvalue()
