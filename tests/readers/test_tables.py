import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mirrorsync.readers import ReadOptions, SourceError, read_stream

A, B, C = "https://example.org/a", "https://example.org/b", "https://example.org/c"
CAFE = "https://example.org/caf%C3%A9"
CLEAN = f"url,importance\n{A},2.5\nhttps://example.org/café,1\n"
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace("2.5", "2,5"),
    "tabs": CLEAN.replace(",", "\t"),
    "Excel's hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Our pages, spring\n\n" + CLEAN,
    "title like a header": "URLs\n" + CLEAN,
    "title with a URL": "Source:,https://example.org/report\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,\n\n"),
    "letter case": CLEAN.replace("url,importance", "URL,IMPORTANCE"),
    "spaces": CLEAN.replace(",", " \u00a0, "),
    "spaces around quotes": f' "url" , "importance"\n "{A}" , "2.5"\n"https://example.org/café" ,1',
    "no scheme": CLEAN.replace("https://", ""),
    "no header": CLEAN.partition("\n")[2],
    "no header, decimal commas": f"{A};2,5\nhttps://example.org/café;1\n",
    "no header, spaces": f"{A} 2.5\nhttps://example.org/café  1\n",
    "row numbers": f"#,importance,url\n#1,2.5,{A}\n#2,1,https://example.org/café\n",
    "unknown URL header": CLEAN.replace("url", "Adresse"),
    "joined files": CLEAN.replace("2.5\n", "2.5\nurl,importance\n"),
    "cell of several lines": f'url,note,importance\n{A},"one\n""two""\n{B},x",2.5\nhttps://example.org/café,,1',
    "Markdown": f"| url | importance |\n|---|---|\n| {A} | 2.5 |\n| https://example.org/café | 1 |",
}


@pytest.mark.parametrize("name", ["pages.csv", "standard input"])
@pytest.mark.parametrize("form", SAVED)
def test_a_saved_table_reads_like_a_clean_one(read, form, name):
    result = read(SAVED[form], name)
    assert (result.entries, result.problems, result.complete) == ([(A, 2.5), (CAFE, 1)], [], True)


def test_a_list_keeps_the_commas_and_semicolons_of_its_urls(read):
    result = read(f"# Pages\n{A}?at=1,2\n\n  example.org/b;v=2 \n<{C}>\n{A}#part  # again\n")
    assert (result.urls, result.problems) == ([f"{A}?at=1,2", f"{B};v=2", C, A], [])


def test_coordinates_are_not_taken_for_importances(read):
    with pytest.raises(SourceError, match="--format list"):
        read(f"{A}?at=48.1,11.5\n")
    assert read(f"{A},7,x.html\n{B},8,y.html\n", "pages.txt").urls == [f"{A},7,x.html", f"{B},8,y.html"]


def test_a_table_of_one_column_needs_no_quotes(read):
    assert read(f"url\n{A},1\n{B},2\n", "pages.csv").urls == [f"{A},1", f"{B},2"]


@pytest.mark.parametrize(
    "row", ["not a url", "ftp://example.org/", "page.html", "me@example.org", "/path", f"{A} {B}", "javascript:go()"]
)
def test_a_bad_row_is_named_and_the_others_are_kept(read, row):
    result = read(f"{row}\n{A}\n\n{row}\n{B}\n")
    assert (result.urls, result.bad_lines) == ([A, B], [1, 4])


@pytest.mark.parametrize("row", [f"{B},0", f"{B},-1", f"{B},1e999", f"{B},2,5", f'"{B},1'])
def test_a_row_that_hides_a_url_forbids_pruning(read, row):
    result = read(f'url,importance\n{A},1\n{row}\n"{C}",\n')
    assert (result.entries, result.bad_lines, result.complete) == ([(A, 1), (C, None)], [3], False)


def test_a_problem_is_safe_to_print(read):
    assert str(read(f"{A}\n\x1b[2Jgone\n", "a.txt").problems[0]).startswith('a.txt, line 2: "\\x1b[2Jgone" is not')


@pytest.mark.parametrize(
    ("text", "flag", "options", "first"),
    [
        (f"from,to\n{A},{B}\n", "--url-column", {"url_column": "TO"}, (B, None)),
        (f"link,page\n{A},{B}\n", "--url-column", {"url_column": "2"}, (B, None)),
        (f"7,{A}\n8,{B}\n", "--importance-column", {"importance_column": "1"}, (A, 7)),
        (f"7,{A}\n8,{B}\n", "--importance-column", {"importance_column": "none"}, (A, None)),
        (f"{A},2\n{B},3\n", "--format", {"format": "list"}, (f"{A},2", None)),
        (f"{A},2\n{B},3\n", "--format", {"format": "csv"}, (A, 2)),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, text, flag, options, first):
    with pytest.raises(SourceError, match=f"pages.txt: .*{flag}"):
        read(text, "pages.txt")
    assert read(text, "pages.txt", **options).entries[0] == first


def test_thousands_are_told_from_decimals_by_the_column_or_the_flag(read):
    text = f"url\timportance\n{A}\t1,250\n"
    assert "--decimal" in read(text).problems[0].message
    assert read(text, decimal=".").entries == [(A, 1250)]
    assert read(text, decimal=",").entries == [(A, 1.25)]
    assert read(f"{text}{B}\t0.5\n").entries[0] == (A, 1250)
    assert read(f"{text}{B}\t0,5\n").entries[0] == (A, 1.25)


@pytest.mark.parametrize(("word", "encoding"), [("новости", "cp1251"), ("新闻", "gbk"), ("ニュース", "shift_jis")])
def test_another_code_page_is_not_guessed(read, word, encoding):
    text = f"https://example.org/{word}\n"
    assert "--encoding" in read(text.encode(encoding)).problems[0].message
    assert read(text.encode(encoding), encoding=encoding).urls == read(text).urls


def test_a_code_page_outside_the_urls_does_not_matter(read):
    assert read(f"title,url\nНовости,{A}\n".encode("cp1251")).urls == [A]


def test_priority_is_importance_only_on_request(read):
    text = f"url,priority\n{A},3\n"
    assert (read(text).entries, read(text, priority=True).entries) == ([(A, None)], [(A, 3)])


def test_paths_count_from_the_base(read):
    assert read("url,views,type\n/a,10,page\n", base_url=B, importance_column="views").entries == [(A, 10)]


@pytest.mark.parametrize(
    "option",
    [
        "format",
        "encoding",
        "delimiter",
        "decimal",
        "base_url",
        "url_column",
        "importance_column",
        "date_column",
        "date_order",
    ],
)
def test_a_senseless_option_is_named(read, option):
    with pytest.raises(SourceError, match="--" + option.replace("_", "-")):
        read(CLEAN, **{option: "nonsense"})


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(st.text('ab ,;"\n\t#', max_size=8), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_whatever_the_csv_module_writes_is_read_back(notes, delimiter):
    file = io.StringIO()
    rows = [(f"{A}{number},x", note, number + 1) for number, note in enumerate(notes)]
    csv.writer(file, delimiter=delimiter).writerows([("url", "note", "importance"), *rows])
    items = list(read_stream(io.BytesIO(file.getvalue().encode()), "pages.csv", ReadOptions()))
    assert items == [(url, importance) for url, _, importance in rows]


@pytest.mark.parametrize("importance", ["n/a", "#N/A", "-", "high", "nan"])
def test_an_importance_that_is_no_number_keeps_its_url(read, importance):
    result = read(f"url,importance\n{A},2\n{B},{importance}\n{C},{importance}\n")
    assert (result.entries, result.complete) == ([(A, 2), (B, None), (C, None)], True)
    assert (result.bad_lines, "1 more like it" in result.problems[0].message) == ([3], True)


@pytest.mark.parametrize(
    "text",
    [
        f"url,lastmod\n{A},2026-01-05\n{B},\n",
        f"Created;Last modified (UTC);URL\n01.01.2020;05.01.2026;{A}\n;;{B}\n",
        f"date,updated,url\n2020-01-01,5 Jan 2026,{A}\n2020-01-01,soon,{B}\n",
        f"{A},2026-01-05\n{B},\n",
        f"{A}\t05.01.2026\n{B}\n",
    ],
)
def test_a_date_column_is_passed_on(read, text):
    result = read(text)
    assert [entry.as_item() for entry in result.entries] == [{"url": A, "modified_at": "2026-01-05"}, {"url": B}]
    assert result.complete


def test_the_order_of_day_and_month_comes_from_the_column_or_the_flag(read):
    text = f"url,date\n{A},01/02/2026\n"
    assert "--date-order" in read(text).problems[0].message
    for result in (read(text, date_order="dmy"), read(f"{text}{B},13/02/2026\n")):
        assert (result.entries[0].modified_at, result.problems) == ("2026-02-01", [])
    assert read(text, date_column="none").entries[0].modified_at is None


def test_metadata_is_kept_and_a_bad_rule_is_refused(read):
    result = read(f'url,metadata\n{A},"{{""id"": 7}}"\n{B},seven\n{C},"{{""selectors"": {{""keep"": "">>""}}}}"\n')
    assert [(entry.url, entry.metadata) for entry in result.entries] == [(A, {"id": 7}), (B, None)]
    assert (result.bad_lines, result.complete) == ([4, 3], False)


@pytest.mark.parametrize("text", [f"{A}#one\n{B}\n{A}#two", f"{A}\n{B}\n{A}#part", f"{A}#/start"])
def test_addresses_that_differ_only_in_their_fragment_are_named(read, text):
    assert ["fragment" in problem.message for problem in read(text).problems] == [True]


def test_a_file_name_is_no_host(read):
    result = read("about.md\nguide.rst\nwww.point.md\npoint.md/news\n")
    assert (result.urls, result.bad_lines) == (["https://www.point.md/", "https://point.md/news"], [1, 2])
