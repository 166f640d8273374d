"""The guide's commands as they are written, on a local site."""

import json
from pathlib import Path

from tests.support.commands import api, examples, own_service, shell, site  # noqa: F401


def test_the_worker_and_the_spider_each_fetch_the_whole_site(api, site):  # noqa: F811
    _, add, worker, run_worker, spider, run_spider = (code for _, code in examples("guides/crawler.md", site))
    Path("worker.py").write_text(worker)
    Path("docs_spider.py").write_text(spider)
    pages = {site.url("/"), site.url("/news")}
    lines = shell(add + run_worker).out.splitlines()
    assert {line.split()[1] for line in lines if line.startswith("store ")} == pages
    assert {row["state"] for row in api.urls("docs")} == {"active"}
    shell(run_spider)
    assert {json.loads(line)["url"] for line in Path("pages.jsonl").read_text().splitlines()} == pages
