"""`serve --workers`."""

import os
import re
import resource
import signal

import httpx
import pytest

from tests.support.processes import ServiceProcess, answers
from tests.support.remote import pages
from tests.support.waiting import eventually


def started(service):
    return list(map(int, re.findall(r"Started process (\d+)", service.logged())))


def value_of(service, series):
    return float(re.search(rf"^{series} (.+)", service.http.get("/metrics").text, re.MULTILINE)[1])


def test_processes_add_up_their_metrics_are_replaced_and_stop_together(database_url):
    with ServiceProcess(database_url, options=["--workers", "2"]).wait_until_ready() as service:
        crawl = service.crawl(partitions=2)
        crawl.add(pages(12))
        for victim in started(service):
            for _ in range(3):
                assert httpx.post(
                    f"{service.address}{crawl.path}/leases", json={"limit": 2}, timeout=60, trust_env=False
                ).is_success
            os.kill(victim, signal.SIGKILL)
        eventually(lambda: len(started(service)) == 4)
        assert (
            f'mirrorsync_leases_total{{crawl="{crawl.name}"}} 12.0'
            in service.wait_until_ready().http.get("/metrics").text
        )
        limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        eventually(lambda: value_of(service, "process_max_fds") == 2 * limit)
        service.process.terminate()
        assert service.process.wait(60) == 0
        for pid in started(service):
            with pytest.raises(ProcessLookupError):
                os.kill(pid, 0)


def test_a_killed_supervisor_leaves_no_process_on_its_port(tmp_path):
    options = {"options": ["--workers", "2"], "environment": {"TMPDIR": str(tmp_path)}}
    with ServiceProcess(f"sqlite:///{tmp_path}/a.db", **options).wait_until_ready() as service:
        service.kill()
        eventually(lambda: not answers(service.port))
