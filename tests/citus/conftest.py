"""These tests need a Citus cluster with two or more workers. MIRRORSYNC_TEST_CITUS is the URL of its coordinator."""

import os
from contextlib import closing

import pytest

from mirrorsync.server import running
from mirrorsync.store import migration, nodes
from mirrorsync.store.database import Database
from tests.citus.cluster import scratch_cluster
from tests.support.remote import RemoteService

CITUS = os.environ.get("MIRRORSYNC_TEST_CITUS")
collect_ignore_glob = [] if CITUS else ["test_*.py"]


@pytest.fixture
def cluster():
    with scratch_cluster(CITUS) as scratch:
        yield scratch


@pytest.fixture
def service(cluster, monkeypatch):
    monkeypatch.setattr(nodes, "_RETRY_SECONDS", 0.2)
    monkeypatch.setattr(nodes, "_FULL_READ_SECONDS", 0.5)
    with closing(Database(cluster.url)) as database:
        migration.distribute(database)
    with running(cluster.url, "secret") as address:
        yield RemoteService(address, cluster.url, "secret")
