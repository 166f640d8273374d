"""Real servers on loopback. The shared ones live for the whole run, so each test makes crawls of its own."""

import signal
from contextlib import contextmanager

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from mirrorsync.server import running
from tests.support.databases import ENGINES, scratch_database
from tests.support.remote import RemoteService

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
threadpool_limits(1)
# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def fixed_default_seed():
    """With a random seed, a probe or a first sync would now and then fall into a test that counts plays."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mirrorsync.crawls.lifecycle._random_seed", lambda: 1)
        yield


@contextmanager
def _served(engine, folder):
    with scratch_database(engine, folder) as url, running(url) as address:
        remote = RemoteService(address, url)
        with remote.http:
            yield remote


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """On SQLite, with no token."""
    with _served("sqlite", tmp_path_factory.mktemp("service")) as remote:
        yield remote


@pytest.fixture(scope="session")
def postgres_service():
    with _served("postgres", None) as remote:
        yield remote


@pytest.fixture(params=ENGINES)
def any_service(request):
    return request.getfixturevalue("service" if request.param == "sqlite" else "postgres_service")


@pytest.fixture(params=ENGINES)
def database_url(request, tmp_path):
    """An empty database on each engine."""
    with scratch_database(request.param, tmp_path) as url:
        yield url


def pytest_make_parametrize_id(val, argname):
    """Bytes make long names, and gzip's hold the time, so that parallel workers would disagree on them."""
    return argname if isinstance(val, bytes) else None
