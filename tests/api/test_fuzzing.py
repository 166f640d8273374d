import subprocess
import sys
from pathlib import Path

from mirrorsync.server import running
from tests.support.remote import RemoteCrawl, RemoteService, pages

CONFIGURATION = """
[parameters]
"path.crawl" = "docs"
"path.host" = "example.org"
"body.wait" = 0
"""


def test_schemathesis_finds_no_server_error_and_no_undocumented_answer(database_url, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    with running(database_url, "secret") as address:
        crawl = RemoteCrawl(RemoteService(address, token="secret").http, "docs")
        crawl.call("PUT", budget=1, manual_clock=1_767_571_200)
        crawl.add(["https://example.org/news", *pages(5)])
        options = "--seed 1 --max-examples 15 --phases examples,coverage,fuzzing --exclude-operation-id delete_crawl"
        options += " --exclude-operation-id subscribe"  # The service would post to made-up hosts.
        checks = "not_a_server_error,content_type_conformance,response_schema_conformance"
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{address}/openapi.json", *options.split()]
        command += ["--checks", checks, "--header", "Authorization: Bearer secret", "--suppress-health-check", "all"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert run.returncode == 0, run.stdout[-6000:]
