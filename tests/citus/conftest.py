"""These tests need a Citus cluster with two or more workers. MIRRORSYNC_TEST_CITUS is the URL of its coordinator."""

import os

import pytest

from tests.citus.cluster import scratch_cluster

CITUS = os.environ.get("MIRRORSYNC_TEST_CITUS")
collect_ignore_glob = [] if CITUS else ["test_*.py"]


@pytest.fixture
def cluster():
    with scratch_cluster(CITUS) as scratch:
        yield scratch
