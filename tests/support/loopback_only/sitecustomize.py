"""Python runs this in each process that a test starts under `only_loopback`.

Apprise knows the hosts of the real chats. Here every request goes to the test's mock instead, with its own host in a
header, and any other way off this machine is refused.
"""

import os
import socket
import sys
from urllib.parse import urlsplit


def refuse_other_hosts(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.connect"):
        host = arguments[1][0] if event == "socket.connect" else arguments[0]
        if not str(host).startswith(("127.", "localhost")):
            raise socket.gaierror(f"a test tried to reach {host}")


sys.addaudithook(refuse_other_hosts)

if mock := os.environ.get("MOCK_CHAT"):
    from requests.adapters import HTTPAdapter

    send = HTTPAdapter.send

    def send_to_mock(adapter, request, **options):
        request.headers["X-Host"] = urlsplit(request.url).netloc
        request.url = mock + request.path_url
        return send(adapter, request, **options)

    HTTPAdapter.send = send_to_mock
