"""The blocking client and the asynchronous one. They only send calls and wait: `operations` holds the rest."""

import asyncio
import inspect
import ssl
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx
from socksio import SOCKSError

from mirrorsync.client import operations
from mirrorsync.client.calls import Call, PagedList, Result, Row, Steps
from mirrorsync.client.connection import Connection
from mirrorsync.client.errors import ServiceError

_QUEUED_CONNECTIONS = 8

Given = ParamSpec("Given")
Method = TypeVar("Method", bound=Callable[..., Any])


def _described(method: Method, operation: Callable[..., Any]) -> Method:
    """Makes `help` show the operation's name, parameters and text."""
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    method.__name__ = method.__qualname__ = operation.__name__
    method.__doc__ = operation.__doc__
    vars(method)["__signature__"] = inspect.Signature([own, *inspect.signature(operation).parameters.values()])
    return method


def _blocking(operation: Callable[Given, Steps[Result]]) -> Callable[Concatenate["Client", Given], Result]:
    def method(client: "Client", /, *args: Given.args, **kwargs: Given.kwargs) -> Result:
        steps, answer = operation(*args, **kwargs), None
        while True:
            try:
                call = steps.send(answer)
            except StopIteration as end:
                result: Result = end.value
                return result
            answer = client._send(call)

    return _described(method, operation)


def _awaited(
    operation: Callable[Given, Steps[Result]],
) -> Callable[Concatenate["AsyncClient", Given], Coroutine[Any, Any, Result]]:
    async def method(client: "AsyncClient", /, *args: Given.args, **kwargs: Given.kwargs) -> Result:
        steps, answer = operation(*args, **kwargs), None
        while True:
            try:
                call = steps.send(answer)
            except StopIteration as end:
                result: Result = end.value
                return result
            answer = await client._send(call)

    return _described(method, operation)


def _paged(operation: Callable[Given, PagedList[Row]]) -> Callable[Concatenate["Client", Given], Iterator[Row]]:
    def method(client: "Client", /, *args: Given.args, **kwargs: Given.kwargs) -> Iterator[Row]:
        paged = operation(*args, **kwargs)
        call: Call | None = paged.call
        while call:
            rows, call = paged.read_page(client._send(call))
            yield from rows

    return _described(method, operation)


def _streamed(
    operation: Callable[Given, PagedList[Row]],
) -> Callable[Concatenate["AsyncClient", Given], AsyncIterator[Row]]:
    async def method(client: "AsyncClient", /, *args: Given.args, **kwargs: Given.kwargs) -> AsyncIterator[Row]:
        paged = operation(*args, **kwargs)
        call: Call | None = paged.call
        while call:
            rows, call = paged.read_page(await client._send(call))
            for row in rows:
                yield row

    return _described(method, operation)


class Client(Connection):
    """Talks to one service. Threads may share it."""

    put_crawl = _blocking(operations.put_crawl)
    change_crawl = _blocking(operations.change_crawl)
    get_crawl = _blocking(operations.get_crawl)
    delete_crawl = _blocking(operations.delete_crawl)
    crawls = _paged(operations.crawls)
    set_clock = _blocking(operations.set_clock)
    add_urls = _blocking(operations.add_urls)
    change_urls = _blocking(operations.change_urls)
    remove_urls = _blocking(operations.remove_urls)
    prune_urls = _blocking(operations.prune_urls)
    urls = _paged(operations.urls)
    add_sources = _blocking(operations.add_sources)
    remove_sources = _blocking(operations.remove_sources)
    sources = _paged(operations.sources)
    hosts = _paged(operations.hosts)
    change_host = _blocking(operations.change_host)
    schedule = _paged(operations.schedule)
    lease = _blocking(operations.lease)
    extend = _blocking(operations.extend)
    check_leases = _blocking(operations.check_leases)
    release = _blocking(operations.release)
    send_listing = _blocking(operations.send_listing)
    locate_site = _blocking(operations.locate_site)
    left_out = _paged(operations.left_out)
    sync_all = _blocking(operations.sync_all)
    report = _blocking(operations.report)
    import_fetches = _blocking(operations.import_fetches)
    observations = _paged(operations.observations)
    changes = _blocking(operations.changes)
    events = _blocking(operations.events)
    subscribe = _blocking(operations.subscribe)
    subscriptions = _paged(operations.subscriptions)
    change_subscription = _blocking(operations.change_subscription)
    test_subscription = _blocking(operations.test_subscription)
    skip_event = _blocking(operations.skip_event)
    unsubscribe = _blocking(operations.unsubscribe)
    updates = _paged(operations.updates)
    forecast = _blocking(operations.forecast)
    explain = _blocking(operations.explain)
    create_token = _blocking(operations.create_token)
    tokens = _paged(operations.tokens)
    revoke_token = _blocking(operations.revoke_token)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open(self, verify: ssl.SSLContext | bool, proxy: httpx.Proxy | None) -> None:
        self._http = httpx.Client(verify=verify, proxy=proxy, trust_env=False)

    def _send(self, call: Call) -> Any:
        failures = 0
        while True:
            try:
                return self._decode(call, self._http.send(self._request(call)), failures)
            except (httpx.RequestError, SOCKSError, ServiceError) as error:
                failures += 1
                time.sleep(self._wait_or_raise(call, error, failures))


class AsyncClient(Connection):
    """The same methods for asyncio: await them, and read lists with `async for`."""

    put_crawl = _awaited(operations.put_crawl)
    change_crawl = _awaited(operations.change_crawl)
    get_crawl = _awaited(operations.get_crawl)
    delete_crawl = _awaited(operations.delete_crawl)
    crawls = _streamed(operations.crawls)
    set_clock = _awaited(operations.set_clock)
    add_urls = _awaited(operations.add_urls)
    change_urls = _awaited(operations.change_urls)
    remove_urls = _awaited(operations.remove_urls)
    prune_urls = _awaited(operations.prune_urls)
    urls = _streamed(operations.urls)
    add_sources = _awaited(operations.add_sources)
    remove_sources = _awaited(operations.remove_sources)
    sources = _streamed(operations.sources)
    hosts = _streamed(operations.hosts)
    change_host = _awaited(operations.change_host)
    schedule = _streamed(operations.schedule)
    lease = _awaited(operations.lease)
    extend = _awaited(operations.extend)
    check_leases = _awaited(operations.check_leases)
    release = _awaited(operations.release)
    send_listing = _awaited(operations.send_listing)
    locate_site = _awaited(operations.locate_site)
    left_out = _streamed(operations.left_out)
    sync_all = _awaited(operations.sync_all)
    report = _awaited(operations.report)
    import_fetches = _awaited(operations.import_fetches)
    observations = _streamed(operations.observations)
    changes = _awaited(operations.changes)
    events = _awaited(operations.events)
    subscribe = _awaited(operations.subscribe)
    subscriptions = _streamed(operations.subscriptions)
    change_subscription = _awaited(operations.change_subscription)
    test_subscription = _awaited(operations.test_subscription)
    skip_event = _awaited(operations.skip_event)
    unsubscribe = _awaited(operations.unsubscribe)
    updates = _streamed(operations.updates)
    forecast = _awaited(operations.forecast)
    explain = _awaited(operations.explain)
    create_token = _awaited(operations.create_token)
    tokens = _streamed(operations.tokens)
    revoke_token = _awaited(operations.revoke_token)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()

    def _open(self, verify: ssl.SSLContext | bool, proxy: httpx.Proxy | None) -> None:
        self._http = httpx.AsyncClient(verify=verify, proxy=proxy, trust_env=False)

    async def _send(self, call: Call) -> Any:
        failures = 0
        while True:
            try:
                return self._decode(call, await self._http.send(self._request(call)), failures)
            except (httpx.RequestError, SOCKSError, ServiceError) as error:
                failures += 1
                await asyncio.sleep(self._wait_or_raise(call, error, failures))


class QueuedClient(AsyncClient):
    """For many callers, who take turns on a few connections. httpx's own queue takes quadratic time, and times out."""

    def _open(self, verify: ssl.SSLContext | bool, proxy: httpx.Proxy | None) -> None:
        super()._open(verify, proxy)
        self._turns = asyncio.Semaphore(_QUEUED_CONNECTIONS)

    async def _send(self, call: Call) -> Any:
        async with self._turns:
            return await super()._send(call)
