"""Manages tokens directly in a database, with the client's methods, for an operator who is locked out."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from mirrorsync.api.problems import describe
from mirrorsync.api.requests import NewToken
from mirrorsync.auth import tokens
from mirrorsync.cli.output import CommandError
from mirrorsync.client import shapes
from mirrorsync.crawls.errors import Refusal
from mirrorsync.crawls.service import Service
from mirrorsync.server import opened
from mirrorsync.store.engines import parse_url
from mirrorsync.store.errors import StoreError
from mirrorsync.units import format_time


class OfflineTokens:
    def __init__(self, service: Service) -> None:
        self._service = service

    def create_token(self, role: shapes.Role, *, crawl: str | None, name: str | None) -> shapes.Token:
        try:
            TypeAdapter(NewToken).validate_python({"role": role, "crawl": crawl, "name": name})
        except ValidationError as error:
            raise CommandError(f"--{describe(error.errors(), 'name')}") from None
        token, secret = tokens.create(self._service, role, crawl, name)
        return {**_shown(token), "secret": secret}

    def tokens(self) -> Iterator[shapes.Token]:
        cursor = None
        while True:
            page = tokens.page(self._service, 1000, cursor)
            yield from map(_shown, page.items)
            if not (cursor := page.next_cursor):
                return

    def revoke_token(self, token_id: str) -> None:
        tokens.revoke(self._service, token_id)


@contextmanager
def open_offline_tokens(database: str) -> Iterator[OfflineTokens]:
    try:
        url = parse_url(database)
        # A mistyped path would quietly give a new database, and a token that opens nothing.
        if url.get_backend_name() == "sqlite" and not Path(url.database or "").exists():
            raise CommandError(f"{url.database} does not exist; give --database the URL that `mirrorsync serve` uses")
        with opened(database) as service:
            yield OfflineTokens(service)
    except (Refusal, StoreError) as error:
        raise CommandError(str(error)) from None


def _shown(token: tokens.Token) -> shapes.Token:
    created_at = format_time(token.created_at)
    return shapes.Token(id=token.id, role=token.role, crawl=token.crawl, name=token.name, created_at=created_at)
