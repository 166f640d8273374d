import json

import pytest

from mirrorsync.readers import SourceError

A, B = "https://example.org/a", "https://example.org/b"
RECORDS = [{"URL": A, "Importance": 2, "image": B}, {"url": B, "importance": "0,5"}]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2),
        json.dumps({"url": "https://example.org/", "tags": ["x"], "urls": RECORDS, "next": None}),
        json.dumps({"data": {"results": RECORDS}}, indent=1),
        json.dumps([[A, 2], [B, 0.5]]),
        json.dumps({A: 2, B: 0.5}),
        "\r\n\r\n".join(map(json.dumps, RECORDS)),
        "\n".join(json.dumps(record, indent=2) for record in RECORDS),
    ],
)
def test_each_shape_gives_the_same_entries(read, text):
    result = read(text.encode("utf-16"))
    assert (result.entries, result.problems) == ([(A, 2), (B, 0.5)], [])


def test_one_record_alone_is_not_mistaken_for_its_lists(read):
    assert read(json.dumps({"url": A, "images": [B]}), "one.jsonl").entries == [(A, None)]


def test_a_bad_item_is_named_by_its_line(read):
    result = read(json.dumps([A, 7, {"title": "x"}, {"url": A, "importance": -1}, B], indent=1))
    assert (result.urls, result.bad_lines) == ([A, B], [3, 4, 7])


def test_a_broken_line_loses_only_itself(read):
    result = read(f'{{"url": \n{{"url": "{A}"}}\n"{B}"\n')
    assert (result.urls, result.bad_lines, result.complete) == ([A, B], [1], False)


def test_a_long_list_is_read_across_chunks(read):
    records = [{"url": f"{A}{number}", "importance": number + 1} for number in range(10_000)]
    result = read(json.dumps({"urls": [*records, "bad"]}, indent=1))
    assert result.entries == [tuple(record.values()) for record in records]
    assert result.bad_lines == [3 + 4 * len(records)]


def test_a_list_with_an_item_a_line_is_not_json_lines(read):
    result = read('{"urls": [\n' + f'{{"url": "{A}"}},\n' * 100 + f'"{B}"\n]}}')
    assert (result.urls, result.problems) == ([A] * 100 + [B], [])


def test_two_lists_or_two_keys_need_the_flag(read):
    lists = json.dumps({"old": [A], "new": [B]})
    with pytest.raises(SourceError, match=r'"old" and "new".*--url-column'):
        read(lists)
    assert read(lists, url_column="new").urls == [B]
    keys = json.dumps([{"old": A, "new": B}])
    assert "--url-column" in read(keys).problems[0].message
    assert read(keys, url_column="new").urls == [B]


@pytest.mark.parametrize("text", [f'["{A}", ', f'{{"urls": ["{A}"]', "[" * 100_000, '{"a":' * 100_000])
def test_a_document_that_is_cut_short_is_an_error(read, text):
    with pytest.raises(SourceError, match="line 1"):
        read(text)


@pytest.mark.parametrize("copies", [1, 2])
def test_a_record_keeps_its_date_and_metadata(read, copies):
    record = {"url": A, "modified_at": "2026-01-05", "metadata": {"links": [B], "selectors": {"ignore": ["time"]}}}
    result = read("\n".join([json.dumps(record)] * copies), "export.jsonl")
    assert [entry.as_item() for entry in result.entries] == [record] * copies


def test_a_trailing_comma_or_a_no_break_space_loses_no_line(read):
    result = read(f'["{A}"]\n{{"url":\xa0"{B}", "metadata": {{"note": ",}}\xa0",}},}}\n')
    assert (result.urls, result.entries[1].metadata) == ([A, B], {"note": ",}\xa0"})
