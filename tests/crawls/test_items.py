"""An item is declared for the use cases, for the wire and for the client. The three must agree."""

import pytest

from mirrorsync.api import requests
from mirrorsync.client import shapes
from mirrorsync.crawls import items


@pytest.mark.parametrize(
    ("name", "in_client"),
    [
        ("NewUrl", shapes.NewUrl),
        ("UrlChange", shapes.UrlChange),
        ("HostChange", shapes.HostChange),
        ("NewSource", shapes.NewSource),
        ("NewObservation", shapes.Observation),
    ],
)
def test_the_declarations_of_an_item_have_the_same_fields(name, in_client):
    declared = [getattr(items, name), getattr(requests, name), in_client]
    assert len({(each.__required_keys__, each.__optional_keys__) for each in declared}) == 1
