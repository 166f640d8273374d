import multiprocessing
from ctypes import c_int

import pytest
from starlette.responses import Response
from starlette.testclient import TestClient

from mirrorsync.api.balancing import Balancing, Load


@pytest.mark.parametrize(("own", "other", "connection"), [(0, 0, None), (1, 0, "close"), (5, 5, None), (5, 4, "close")])
def test_a_process_ends_a_connection_when_it_has_two_requests_more_than_another(own, other, connection):
    under_way = multiprocessing.RawArray(c_int, [99, other])
    app = Balancing(Response("answer"), Load(under_way, 0))
    under_way[0] += own
    answer = TestClient(app).get("/")
    assert (answer.text, answer.headers.get("connection"), list(under_way)) == ("answer", connection, [own, other])
