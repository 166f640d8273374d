"""The guide's commands and the import's examples as they are written, on a local site."""

import json
import time
from pathlib import Path

from mirrorsync.client.calls import Call
from mirrorsync.units import DAY, format_time
from tests.support.commands import api, examples, own_service, shell, site  # noqa: F401
from tests.support.site import page


def test_from_a_log_to_the_first_fetches(api, site):  # noqa: F811
    _, sample, compare, _, start, beside, switch = (code for _, code in examples("guides/moving.md", site))
    paths = ["/news", *(f"/{number}" for number in range(19))]
    site.pages |= {path: page(f"The page {path}") for path in paths}
    rows = (
        f"{site.url(path)},{format_time(time.time() - week * 7 * DAY - 60)},200,v{week // 2 * (place < 5)}"
        for week in range(12)
        for place, path in enumerate(paths)
    )
    Path("fetches.csv").write_text("\n".join([sample.splitlines()[0], *rows]))
    assert "For the same staleness, it needs" in shell(compare.strip() + " --plan --jobs 1").out
    assert "is synced every" in shell(start).out
    assert "220 samples imported before" in shell(beside).out
    api.change_crawl("shop", host_delay=0)
    api.change_urls("shop", [{"url": site.url("/news"), "sync_now": True}])
    shell(switch)
    assert site.hits("/news")
    assert api.events("shop")["events"] == []


def test_the_reference_pages_examples(api, site):  # noqa: F811
    _, (_, program), (_, item) = examples("reference/import.md", site)
    Path("example.py").write_text(program)
    assert shell("python example.py").out == "1\n"
    body = json.dumps({"urls": [json.loads(item)]}).encode()
    assert api._send(Call("POST", "/v1/crawls/shop/imports", body))["duplicate"] == 1
