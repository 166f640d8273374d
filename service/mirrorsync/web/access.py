"""Reads and checks how a user wants sites to be reached: user agent, proxy, and headers or a password for a host.

No message here quotes a value, since any of them may be a secret.
"""

import base64
import codecs
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import httpx

from mirrorsync.addresses import BadUrl, host_of, normalise
from mirrorsync.web.options import USER_AGENT

_MAX_FILE_SIZE = 2**20
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_MANAGED_HEADERS = ("host", "content-length", "transfer-encoding", "connection", "range", "if-none-match")
_PROXY_SCHEMES = ("http", "https", "socks5", "socks5h")


class BadAccess(ValueError):
    """A value cannot be used. The message follows the name of the flag or the key that gave it."""


@dataclass(repr=False)
class Access:
    user_agent: str = USER_AGENT
    proxy: str | None = None
    host_headers: dict[str, dict[str, str]] = field(default_factory=dict)

    def set_user_agent(self, text: str) -> None:
        if not (text.isascii() and text.strip().isprintable()):
            raise BadAccess('must be plain ASCII, such as "DocsBot/1.0 (+https://example.org/bot)"')
        self.user_agent = text.strip() or self.user_agent

    def set_proxy(self, text: str) -> None:
        address = text.strip() if "://" in text else f"http://{text.strip()}"
        try:
            url = httpx.URL(address)
            is_usable = url.scheme in _PROXY_SCHEMES and url.host and 0 < (url.port or 80) < 65536
        except (httpx.InvalidURL, UnicodeError):
            is_usable = False
        if not is_usable:
            raise BadAccess("must be an address such as http://proxy.example.org:3128 or socks5://127.0.0.1:1080")
        self.proxy = address

    def add_header(self, host: str, name: str, value: str) -> None:
        name, value = name.strip().lower(), value.strip()
        if not _HEADER_NAME.fullmatch(name) or name in _MANAGED_HEADERS:
            raise BadAccess("must name a header that the downloader leaves to you, such as X-Api-Key")
        if not (value.isascii() and value.isprintable()):
            raise BadAccess("must give a header's value in plain ASCII, on one line")
        self.host_headers.setdefault(_host_key(host), {})[name] = value

    def add_password(self, host: str, user: str, password: str) -> None:
        if ":" in user:
            raise BadAccess("must have a user name with no colon in it")
        secret = base64.b64encode(f"{user}:{password}".encode(errors="surrogateescape")).decode()
        self.add_header(host, "Authorization", f"Basic {secret}")

    def read_file(self, path: Path) -> None:
        """Takes the values of a TOML file, whose form docs/reference/worker.md gives."""
        settings = _table(_load(path), "the file", ("user_agent", "proxy", "hosts"))
        for key, setter in (("user_agent", self.set_user_agent), ("proxy", self.set_proxy)):
            if key in settings:
                text = _text(settings, key)
                try:
                    setter(text)
                except BadAccess as error:
                    raise BadAccess(f"{key} {error}") from None
        for number, (host, given) in enumerate(_table(settings.get("hosts", {}), "hosts").items(), 1):
            try:
                self._read_host(host, given)
            except BadAccess as error:
                raise BadAccess(f'host {number} (write it like [hosts."docs.example.org"]): {error}') from None

    def _read_host(self, host: str, given: object) -> None:
        settings = _table(given, "its table", ("user_agent", "user", "password", "headers"))
        if "user_agent" in settings:
            self.add_header(host, "User-Agent", _text(settings, "user_agent"))
        if "user" in settings or "password" in settings:
            self.add_password(host, _text(settings, "user"), _text(settings, "password"))
        for name in (headers := _table(settings.get("headers", {}), "headers")):
            self.add_header(host, name, _text(headers, name))


def _host_key(text: str) -> str:
    """The key in `WebOptions.host_headers`: the host with its port, after its scheme if the user gave one."""
    try:
        url = normalise(text.strip() if "://" in text else f"https://{text.strip()}")
    except BadUrl:
        url = ""
    if url.count("/") != 3 or not url.endswith("/") or "*" in url:
        raise BadAccess("must name one host, with no path, such as docs.example.org or https://docs.example.org:8443")
    return url.removesuffix("/") if "://" in text else host_of(url).removesuffix(":80")


def _load(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_SIZE + 1)
        if len(data) > _MAX_FILE_SIZE:
            raise BadAccess("the file is over 1 MiB; name the right one")
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(re.sub("\r\n?", "\n", data.decode("utf-16" if is_wide else "utf-8-sig")))
    except OSError as error:
        raise BadAccess(f"the file cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise BadAccess("the file is not UTF-8 text; save it as that") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r" \(at .*\)$", str(error))
        raise BadAccess(f"the file is not valid TOML{place[0] if place else ''}; put each value in quotes") from None


def _table(value: object, name: str, keys: tuple[str, ...] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise BadAccess(f"{name} must be a table")
    if keys and (unknown := sorted(value.keys() - keys)):
        raise BadAccess(f"{name} has the unknown key {unknown[0]!r:.60}; it takes {', '.join(keys)}")
    return value


def _text(table: dict[str, Any], key: str) -> str:
    if not isinstance(value := table.get(key), str):
        raise BadAccess(f"{key} must be given, as text in quotes")
    return value
