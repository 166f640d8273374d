"""The examples' commands as their pages give them, on a local site."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.commands import DOCS, examples, shell, sync_again
from tests.support.site import page, redirect


def copied(name, site):
    shutil.copytree(DOCS.parent / "examples" / name, ".", ignore=shutil.ignore_patterns("node_*"), dirs_exist_ok=True)
    return [code for _, code in examples(f"../examples/{name}/README.md", site)]


def test_the_typescript_worker_builds_on_the_openapi_file_and_fetches_the_site(api, site):
    if not shutil.which("npm"):
        pytest.skip("npm is not installed")
    (commands,) = copied("typescript-worker", site)
    lines = [line for command in commands.splitlines() for line in shell(command).out.splitlines()]
    assert {line.split()[1] for line in lines if line.startswith("store ")} == {site.url("/"), site.url("/news")}
    assert {row["state"] for row in api.urls("docs")} == {"active"}


def indexed():
    return {url: row["text"].split()[-1] for url, row in json.loads(Path("index.json").read_text()).items()}


def test_the_langchain_index_follows_an_edit_a_move_and_a_removal(api, site):
    pytest.importorskip("langchain_core")
    add, follow = copied("langchain-index", site)
    shell(add)
    site.pages["/jobs"] = page("Jobs")
    api.change_crawl("docs", host_delay=0, budget=100, min_interval="1h")
    api.add_urls("docs", [site.url("/jobs")])
    shell(follow)
    assert indexed() == {site.url("/"): "Home", site.url("/news"): "News", site.url("/jobs"): "Jobs"}
    site.pages |= {"/": page("Welcome"), "/news": redirect("/blog", 301), "/blog": page("News")}
    api.remove_urls("docs", [site.url("/jobs")])
    sync_again(api)
    shell(follow)
    assert indexed() == {site.url("/"): "Welcome", site.url("/blog"): "News"}
