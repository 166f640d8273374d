import io
import zipfile

import pytest
from openpyxl import Workbook

from mirrorsync.readers import SourceError

SITE = "https://example.org"
PAGES = f"""Top pages,Clicks,Impressions,CTR,Position
{SITE}/,"1,234","20,400",6.05%,3.2
{SITE}/pricing,40,900,4.44%,7
{SITE}/pricing#teams,2,800,0.25%,7
{SITE}/old,0,12,0%,61.5
"""
QUERIES = "Top queries,Clicks,Impressions,CTR,Position\nexample.org,9,10,90%,1\n"
CLICKS = [(f"{SITE}/", 1234), (f"{SITE}/pricing", 42), (f"{SITE}/old", 0.5)]
GA4 = """# ----------------------------------------
# Pages and screens: Page path and screen class
# Account: Example, Inc.
# ----------------------------------------
#
# Start date: 20260101
Nth day,Views
0000,17

# All Users
Page path and screen class,Views,Active users,Views per active user
,count,count,ratio
,"13,640",900,1.5,Grand total
/,"12,400",800,1.25
/docs/a,1.234,90,1.5
(not set),4,4,1
//cdn.example.net/x,1,1,1
MainActivity,1,1,1

Session source,Sessions
news.example.com/feed,8
"""


def test_search_console_gives_each_page_its_clicks(read):
    outcome = read(PAGES, "Pages.csv")
    assert outcome.entries == CLICKS
    assert [(each.kind, '"Clicks"' in each.message) for each in outcome.problems] == [("note", True)]
    assert outcome.complete


def test_another_column_or_none_can_be_chosen(read):
    assert [each.importance for each in read(PAGES, importance_column="impressions").entries] == [20_400, 1700, 12]
    assert [each.importance for each in read(PAGES, importance_column="none").entries] == [None] * 3


@pytest.mark.parametrize(
    "header",
    [
        "Die häufigsten Seiten;Klicks;Impressionen;CTR;Position",
        "Top pages;Last 28 days Clicks;Previous 28 days Clicks;Last 28 days Impressions;Previous 28 days Impressions",
    ],
)
def test_other_languages_and_comparisons(read, header):
    assert read(f"{header}\n{SITE}/;1.234;20.400;6,05 %;3,2\n").entries == CLICKS[:1]


def zipped(**tables):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.csv", text)
    return packed.getvalue()


def test_the_zip_archive_is_read_as_it_was_downloaded(read):
    assert read(zipped(Queries=QUERIES, Pages=PAGES, Filters="Filter,Value\n")).entries == CLICKS
    with pytest.raises(SourceError, match="no Search Console table of pages"):
        read(zipped(Queries=QUERIES))
    with pytest.raises(SourceError, match="damaged"):
        read(zipped(Pages=PAGES)[:-30])


def test_the_workbook_needs_no_sheet_flag(read):
    workbook, saved = Workbook(), io.BytesIO()
    for title, rows in {"Queries": [["example.org", 9, 10]], "Pages": [[f"{SITE}/", 1234.0, 20400.0]]}.items():
        sheet = workbook.create_sheet(title)
        for row in [[f"Top {title.lower()}", "Clicks", "Impressions"], *rows]:
            sheet.append(row)
    workbook.save(saved)
    assert read(saved.getvalue()).entries == CLICKS[:1]


def test_ga4_gives_the_pages_of_its_table_of_paths(read):
    outcome = read(GA4, "report.csv", base_url=f"{SITE}/docs/")
    assert outcome.entries == [(f"{SITE}/", 12_400), (f"{SITE}/docs/a", 1234), (f"{SITE}//cdn.example.net/x", 1)]
    assert {each.kind for each in outcome.problems} == {"note"}


def test_paths_need_a_host(read):
    with pytest.raises(SourceError, match=r"line 14: has paths without a host.*--base-url"):
        read(GA4)
    assert read("Hostname,Landing page,Sessions\nexample.org,/a,7\n").entries == [(f"{SITE}/a", 7)]


def test_a_table_with_importances_of_its_own_is_no_export(read):
    assert read(f"url,clicks,impressions,importance\n{SITE}/,7,70,2\n").entries == [(f"{SITE}/", 2)]


@pytest.mark.parametrize(
    "content", [f"url,Synced at\n{SITE}/,2026-01-05\n", f'{{"url": "{SITE}/", "synced_at": 1767571200}}']
)
def test_synced_at_is_passed_on(read, content):
    assert read(content).entries[0].as_item() == {"url": f"{SITE}/", "synced_at": "2026-01-05T00:00:00Z"}
