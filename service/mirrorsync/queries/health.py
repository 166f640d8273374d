"""Whether the service can do its work."""

from mirrorsync.crawls.service import Service
from mirrorsync.store.errors import Unavailable
from mirrorsync.store.migration import is_migrated


def check_ready(service: Service) -> None:
    """Raises `Unavailable` unless this replica can serve reads and writes."""
    if service.stopping.is_set():
        raise Unavailable("The service is shutting down.")
    if not is_migrated(service.database):
        raise Unavailable("The database has the schema of another release. Upgrade and restart this replica.")
    service.database.check_writable()
