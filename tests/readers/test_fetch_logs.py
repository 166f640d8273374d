import gzip
import hashlib
import io
import json
from base64 import b32encode
from datetime import UTC, datetime

import pytest
from openpyxl import Workbook

from mirrorsync.client.past_fetches import PastFetch
from mirrorsync.readers import Problem, ReadOptions, SourceError
from mirrorsync.readers.fetch_logs import LogColumns, read_log
from tests.support.archives import warc

URL, AT = "https://example.org/a", datetime(2025, 1, 15, 13, 5, 9, tzinfo=UTC).timestamp()
NOW = AT + 1e6
SHA1 = hashlib.sha1(b"one").digest()
BASE32, HEX = b32encode(SHA1).decode(), SHA1.hex()
FETCH = PastFetch(URL, AT, HEX, None, 200)
CSV = f"url,fetched_at,status,hash\n{URL},2025-01-15T13:05:09Z,200,{HEX}\n"


@pytest.fixture
def read(tmp_path):
    def read(content, columns=None, **options):
        (path := tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        items = list(read_log(str(path), ReadOptions(**options), columns or LogColumns(), NOW))
        return [each for each in items if not isinstance(each, Problem)], [e for e in items if isinstance(e, Problem)]

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "content",
    [
        CSV,
        f"url,date,time,status,md5\n{URL},2025-01-15T13:05:09Z,0.35,200,{HEX}\n",
        f"Crawl log\r\n\r\nContent Hash;HTTP Status;Timestamp;Page URL\r\n{HEX.upper()};200 OK;{AT:.0f};{URL}#x\r\n",
        f"uri\tdate\ttime\tcode\tsha1\n{URL}\t2025-01-15\t14:05:09+01:00\t200.0\t{HEX}\n",
        json.dumps({"url": URL, "crawledAt": AT * 1000, "status_code": 200, "digest": f"sha1:{BASE32}"}),
        f"org,example)/a 20250115130509 {URL} text/html 200 {BASE32} 812\n",
        f" CDX a b a m s k r M V g u\n{URL} 20250115130509 {URL} text/html 200 {BASE32} - - 0 a.warc.gz <urn:1>\n",
        f" CDX N b k s a\norg,example)/a 20250115130509 {BASE32} 200 {URL}\n",
        f'!meta 0 {{}}\norg,example)/a 20250115130509 {{"url": "{URL}", "status": "200", "digest": "{BASE32}"}}\n',
        json.dumps([{"url": URL, "time": AT, "status": 200, "hash": HEX}], indent=2),
        json.dumps([["timestamp", "original", "statuscode", "digest"], ["20250115130509", URL, "200", BASE32]]),
        warc([(URL, AT, 200, b"one")]),
    ],
    ids=["csv", "duration", "saved", "tsv", "jsonl", "wayback", "wget", "legend", "cdxj", "json", "json rows", "warc"],
)
def test_every_format_gives_the_same_fetch(read, content, pack):
    assert read(pack(content.encode() if isinstance(content, str) else content)) == ([FETCH], [])


def test_a_workbook_is_read_too(read):
    workbook, saved = Workbook(), io.BytesIO()
    workbook.active.append(["URL", "Fetched", "Changed"])
    workbook.active.append([URL, datetime(2025, 1, 15, 13, 5, 9), True])
    workbook.save(saved)
    assert read(saved.getvalue())[0] == [PastFetch(URL, AT, None, True)]


@pytest.mark.parametrize(
    "time",
    [
        "15.01.2025 13:05:09 UTC",
        "1/15/2025 1:05:09 PM +00:00",
        '"Wed, 15 Jan 2025 08:05:09 EST"',
        "15/Jan/2025:14:05:09 +0100",
        "2025-01-15 13:05:09+00",
        "20250115130509000",
        f"{AT * 1e6:.0f}",
    ],
)
def test_spellings_of_a_time(read, time):
    assert read(f"url,time,changed\n{URL},{time},no\n") == ([PastFetch(URL, AT, None, False)], [])


def test_times_with_no_zone_are_utc_and_that_is_said_once(read):
    fetches, (note,) = read(f"url,time,hash\n{URL},2025-01-15 13:05:09,a\n{URL},1/15/2025 1:05:09 pm,a\n")
    assert [each.fetched_at for each in fetches] == [AT, AT]
    assert (note.kind, note.line, "UTC" in note.message) == ("note", 2, True)


def test_the_order_of_day_and_month_is_never_guessed(read):
    log = f"url,time,hash\n{URL},02/01/2025 13:05:09Z,a\n"
    with pytest.raises(SourceError, match=r"line 2: .*--date-order"):
        read(log)
    assert read(log, date_order="dmy")[0][0].fetched_at == AT - 13 * 86_400
    assert read(f"{log}{URL},15/01/2025 13:05:09Z,a\n")[0][0].fetched_at == AT - 13 * 86_400


def test_each_bad_row_is_named_by_its_line_and_skipped(read):
    rows = [
        "nonsense,1736946309,200,1",
        f"{URL},soon,200,1",
        f"{URL},{NOW + 1:.0f},200,1",
        f"{URL},1736946309,teapot,1",
    ]
    rows += [f"{URL},1736946309,200,perhaps", f"{URL},1736946309,200,1,1", f"{URL},1970-01-01T00:00:00Z,200,1", URL]
    fetches, problems = read(
        "\n".join(["url,time,status,changed", *rows, "url,time,status,changed", f"{URL},{AT},-1,"])
    )
    assert fetches == [PastFetch(URL, AT, None, None, 0)]
    causes = ["valid URL", "no time", "future", "HTTP status", "true or false", "5 cells", "before 1990", "has no time"]
    assert [(each.line, cause in each.message) for each, cause in zip(problems, causes, strict=True)] == [
        (line, True) for line in range(2, 10)
    ]


def test_bad_lines_of_json_and_of_an_index(read):
    line = json.dumps({"url": URL, "time": AT, "hash": HEX, "status": 200})
    fetches, problems = read(f"{line[:30]}\n{line}\n[1]\n")
    assert (fetches, [each.line for each in problems]) == ([FETCH], [1, 3])
    line = f"org,example)/a 20250115130509 {URL} text/html 200 {BASE32} 812"
    fetches, problems = read(f"{line}\ndns:example.org 20250115130509 dns:example.org text/dns - X 1\n{line[:-9]}")
    assert (fetches, [each.line for each in problems]) == ([FETCH], [3])


def test_flags_name_the_columns(read):
    log = f"{URL},{AT},{HEX},200\n"
    assert read(log, LogColumns("1", "2", "3", None, "4")) == ([FETCH], [])
    assert read(f"a,b,c,status\n{log}", LogColumns("a", "B", "c", None, "none"))[0] == [FETCH._replace(status=None)]
    with pytest.raises(SourceError, match='no column "sum"; check --hash-column'):
        read(CSV, LogColumns(hash="sum"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{URL}\n{URL}b\n", "no log of fetches"),
        (f"url,importance\n{URL},2\n", "--time-column"),
        (f"url,fetched_at\n{URL},{AT}\n", "--hash-column"),
        (f"<urlset><url><loc>{URL}</loc></url></urlset>", "no log of fetches"),
        (json.dumps({"fetches": {"url": URL}}, indent=2), "one object a line"),
        (b"\x89PNG\0\0\0\0", "no log of fetches"),
        (b"PK\x03\x04 archive/data.warc.gz", "unpack"),
        (b"\x1f\x8b\x08 broken", "damaged"),
    ],
)
def test_a_file_of_another_kind_is_refused(read, content, cause):
    with pytest.raises(SourceError, match=cause):
        read(content)


def test_revisits_and_errors_in_a_warc(read):
    fetches, _ = read(warc([(URL, AT, 200, b"one"), (URL, AT + 1, 200, b"one"), (URL, AT + 2, 503, b"busy")]))
    assert [(each.hash == HEX, each.status) for each in fetches] == [(True, 200), (True, 200), (False, 503)]


@pytest.mark.parametrize("is_gzipped", [False, True])
def test_a_warc_that_is_cut_anywhere_keeps_what_came_before(read, is_gzipped, capsys):
    visits = [(URL, AT + number, 200, b"version %d " % number * 9) for number in range(3)]
    whole, start = warc(visits, is_gzipped), len(warc(visits[:1], is_gzipped))
    expected, _ = read(whole)
    for cut in range(start + 25, len(whole) - 25, 7):
        fetches, problems = read(whole[:cut])
        assert fetches == expected[: max(len(fetches), 1)]
        assert len(problems) <= 1
    fetches, (problem,) = read(whole[:-60])
    assert (fetches, "cut short" in problem.message) == (expected[:2], True)
    assert capsys.readouterr().err == ""


def test_a_cut_gzip_file_gives_no_half_row(read):
    rows = "".join(f"{URL},{AT + n},200,{hashlib.sha1(b'%d' % n).hexdigest()}\n" for n in range(50))
    fetches, (problem,) = read(gzip.compress(f"url,time,status,hash\n{rows}".encode())[:-300])
    assert ({len(each.hash) for each in fetches}, "cut short" in problem.message) == ({40}, True)
