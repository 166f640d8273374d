from concurrent.futures import ThreadPoolExecutor

from tests.support.processes import ServiceProcess
from tests.support.waiting import eventually

_REPORTS_HANG = """
import sys, time
from mirrorsync import server
from mirrorsync.partitions import reports
server._GRACE_SECONDS = server._EXIT_SECONDS = 0.2
reports.report = lambda *_: (print("hanging", file=sys.stderr, flush=True), time.sleep(600))
"""


def test_a_request_that_never_ends_does_not_keep_the_process_alive(tmp_path):
    with ThreadPoolExecutor() as pool, ServiceProcess(f"sqlite:///{tmp_path}/a.db", _REPORTS_HANG) as service:
        pool.submit(service.wait_until_ready().crawl().report)
        eventually(lambda: "hanging" in service.logged())
        service.process.terminate()
        assert service.process.wait(30) == 1
        assert "did not end in time" in service.logged()
