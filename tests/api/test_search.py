"""A search finds what a person reads in an address, however that is stored."""

URLS = ["https://a.test/caf%C3%A9", "https://a.test/CAF%C3%89", "https://café.test/", "https://a.test/my%20Menü_1"]


def test_a_search_finds_text_that_is_stored_encoded(any_service):
    crawl = any_service.crawl()
    crawl.add([*URLS, "https://a.test/cafe", "https://a.test/myXmenu"])
    stored = list(crawl.rates())

    def found(text):
        return [stored.index(row["url"]) for row in crawl.listed("urls", search=text)]

    assert found("café") == found("CAFÉ") == found("cafe\u0301") == [0, 1, 2]
    assert found("https://café.test/") == [2]
    assert found("my menü_") == found("my%20men") == [3]
    assert found("é%") == []
