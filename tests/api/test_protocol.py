import json
from contextlib import closing
from http.client import HTTPConnection


def test_a_query_too_long_for_the_http_parser_gets_a_problem_document(service):
    with closing(HTTPConnection(service.address.removeprefix("http://"))) as connection:
        connection.request("GET", "/v1/crawls/docs/urls?url=" + "a" * 70_000)
        answer = connection.getresponse()
        assert (answer.status, answer.getheader("content-type")) == (400, "application/problem+json")
        assert "64 KiB" in json.load(answer)["detail"]
