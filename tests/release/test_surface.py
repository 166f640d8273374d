"""A program that was written against a release keeps working."""

import pytest

from tests.release.restore import RELEASES
from tests.release.surface import surface_of


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_no_released_route_field_flag_metric_or_import_is_lost(release, service):
    released = set((release / "surface.txt").read_text("utf-8").splitlines())
    assert sorted(released - surface_of(service.address)) == []
