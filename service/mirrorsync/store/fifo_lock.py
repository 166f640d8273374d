"""A lock that admits its waiters in order of arrival."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class FifoLock:
    """A fair lock. With a plain one, an update that writes slice after slice could keep requests out to its end."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiters: deque[object] = deque()

    @contextmanager
    def held(self) -> Iterator[None]:
        ticket = object()
        try:
            with self._changed:
                self._waiters.append(ticket)
                self._changed.wait_for(lambda: self._waiters[0] is ticket)
            yield
        finally:
            with self._changed:
                self._waiters.remove(ticket)
                self._changed.notify_all()
