import pytest

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.table import read_time, trace_table

MONDAY = 1_767_571_200  # 2026-01-05T00:00:00Z
A, B = "https://example.org/caf%C3%A9", "https://example.org/b"


def offsets(tmp_path, text, saved_as="utf-8", **options):
    (tmp_path / "changes.csv").write_bytes(text.encode(saved_as))
    return trace_table(tmp_path / "changes.csv", **{"since": None, "until": None, **options}).offsets()


@pytest.mark.parametrize(
    "text",
    [
        f"{A},2026-01-05T01:00:00Z\n{B},\n{A},2026-01-06\n",
        f"url,changed_at\n{B}\nhttps://EXAMPLE.org/café#top,2026-01-06\n{A},{MONDAY + 3600}",
        f"\ufeffsep=;\r\nChanges;\r\n;\r\nURL;When\r\n{A};2026/1/5 1:00\r\n{B};\r\n{A};2026-01-06 02:00+02:00\r\n;\r\n",
        f"id\tcreated\tmodified\tpage\n1\t2020-01-01\t2026-01-05 01:00\t{A}\n2\t2020-01-01\t\t{B}\n"
        f"3\t\t2026-01-06\t{A}\n",
        f'# Exported today\n"{A}", "Mon, 05 Jan 2026 01:00:00 GMT"\n "{B}",""\n{A},2026-01-06 00:00:00 UTC\n',
    ],
)
def test_a_table_reads_the_same_however_it_is_laid_out(tmp_path, text):
    assert offsets(tmp_path, text) == {A: [3600, 86_400], B: []}


def test_options_settle_what_a_file_leaves_open(tmp_path):
    text = "https://example.org/café;06/01/2026\nhttps://example.org/café;09/01/2026\n"
    options = {"encoding": "cp1252", "time_format": "%d/%m/%Y", "since": MONDAY, "until": MONDAY + 200_000}
    assert offsets(tmp_path, text, "cp1252", **options) == {A: [86_400]}
    with pytest.raises(SimulatorError, match="--encoding"):
        offsets(tmp_path, text, "cp1252")


def test_a_first_change_at_midnight_is_kept(tmp_path):
    assert offsets(tmp_path, f"{A},2026-01-05\n") == {A: [86_400]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no URLs"),
        (f"{A}\n{B}\n", "no change times"),
        (f"url,time\n{A},01/02/2026\n", "line 2.*01/02/2026.*--time-format"),
        (f"{A},{MONDAY}000\n", "line 1.*Unix seconds"),
        (f"example.org/a,2026-01-05\n{A},2026-01-05\n", "line 1.*not a valid URL"),
        (f"{A},2026-01-05\n{B}?x=1,2,2026-01-05\n", "line 2.*quotes"),
        (f'{A},2026-01-05\n"' + "x\n" * 70_000, "not valid CSV"),
    ],
    ids=range(7),
)
def test_a_bad_table_is_refused_with_the_place_and_the_fix(tmp_path, text, message):
    with pytest.raises(SimulatorError, match=message):
        offsets(tmp_path, text)


@pytest.mark.parametrize("text", ["5 Jan 2026", "January 5, 2026", "Mon Jan 5 02:00:00 2026 +0200", "2026.1.5"])
def test_a_date_that_can_be_read_in_one_way_only_is_read(text):
    assert read_time(text) == MONDAY


@pytest.mark.parametrize(
    "text",
    [
        "5 Jan 2026 3:00 PM",
        "Mon, 05 Jan 2026 01:00:00 CET",
        "46027",
        "nan",
        "1969-12-31",
        "05.01.2026",
        "Monday",
        "2026-13-01",
    ],
)
def test_a_doubtful_time_is_not_guessed(text):
    assert read_time(text) is None
