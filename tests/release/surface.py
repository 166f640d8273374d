"""Describes the public surface as a set of lines: routes, fields, flags, metrics and Python names.

A line holds one fact, so an addition to the surface adds lines and changes none.
"""

import importlib
import inspect
import io
import json
import re
import tempfile
import typing
from pathlib import Path

import httpx
import typer

import mirrorsync
from mirrorsim.cli.main import app as mirrorsim_app
from mirrorsync.cli.main import app as mirrorsync_app
from mirrorsync.client import Client, ServiceError
from mirrorsync.server import running
from mirrorsync.sources import FORMATS, Entry, ReadOptions, read_stream
from tests.support.site import Site
from tests.support.waiting import eventually

_PUBLIC_NAMES = {
    "mirrorsync.client": "AsyncClient Client MirrorSyncError PastFetch ServiceError Unreachable",
    "mirrorsync.client.crawlee": "Leases",
    "mirrorsync.client.scrapy": "Addon",
    "mirrorsync.content": "BadSelector fingerprint",
    "mirrorsync.fetcher.content": "BadSelector fingerprint",
    "mirrorsync.sources": "FORMATS Entry Problem ReadOptions Reading SourceError read_source read_stream",
}
# Error codes, variables and Scrapy's keys. No schema lists them, so they are looked for as strings in the source.
_PUBLIC_STRINGS = """
bad_request bad_json too_deep too_large not_json unauthorized forbidden foreign_host foreign_origin forwarded
unknown_crawl unknown_url unknown_host unknown_token unknown_subscription fixed_setting real_clock
admin_token_first lease_ended too_many_subscriptions receiver_failed invalid plan_too_large unknown_lease unavailable
storage_full future unknown_source too_many bad_date
MIRRORSYNC_ADMIN_TOKEN MIRRORSYNC_CRAWL MIRRORSYNC_ONCE mirrorsync_changed mirrorsync_error request_for_play
"""
_NOT_BUILT_BY_USERS = ("mirrorsync.client.scrapy.Addon", "mirrorsync.sources.Reading")


def surface_of(address):
    """The surface of the imported package, and of its service at `address`, which needs no token."""
    with httpx.Client(base_url=address, timeout=120, trust_env=False) as http:
        routes = set(_routes(http.get("/openapi.json").json()))
        metrics = re.findall(r"^# TYPE (mirrorsync_\w+)(?<!_created) (\w+)", http.get("/metrics").text, re.MULTILINE)
    return {
        *routes,
        *(f"metric {name} is a {kind}" for name, kind in metrics),
        *_flags("mirrorsync", typer.main.get_command(mirrorsync_app)),
        *_flags("mirrorsim", typer.main.get_command(mirrorsim_app)),
        *_python_names(),
        *_attributes(address),
        *_strings(),
        *_webhook(),
    }


def _routes(openapi):
    schemas = openapi["components"]["schemas"]
    for path, methods in openapi["paths"].items():
        for method, route in methods.items():
            name = f"{method.upper()} {path.replace('/v1/crawls/{crawl}', '…')}"
            parameters = route.get("parameters", [])
            yield f"{name} requires {sorted(each['name'] for each in parameters if each.get('required'))}"
            for each in parameters:
                yield f"{name} {each['in']} {each['name']}"
                yield from _fields(f"{name} {each['in']} {each['name']}", each["schema"], schemas)
            if "requestBody" in route:
                body = route["requestBody"]["content"]["application/json"]["schema"]
                yield from _fields(f"{name} body", body, schemas, is_request=True)
            for status, answer in route["responses"].items():
                if status != "default":
                    content = answer.get("content", {}).get("application/json", {})
                    yield f"{name} {status}"
                    yield from _fields(f"{name} {status}", content.get("schema", {}), schemas)
    yield from _fields("error", schemas["Problem"], schemas)


def _fields(place, schema, schemas, is_request=False):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    yield from (f"{place} = {value}" for value in schema.get("enum", []))
    if is_request and "properties" in schema:
        yield f"{place} requires {sorted(schema.get('required', []))}"
    for choice in schema.get("anyOf", []):
        yield from _fields(place, choice, schemas, is_request)
    if "items" in schema:
        yield from _fields(f"{place}[]", schema["items"], schemas, is_request)
    for name, field in schema.get("properties", {}).items():
        yield f"{place}.{name}"
        yield from _fields(f"{place}.{name}", field, schemas, is_request)


def _flags(words, command):
    yield words
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"{words} argument {number}" for number, _ in enumerate(arguments, 1))
    for option in (each for each in command.params if each not in arguments):
        yield from (f"{words} {flag}" for flag in option.opts + option.secondary_opts)
        if option.envvar:
            yield f"{words} ${option.envvar}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _flags(f"{words} {name}", subcommand)


def _python_names():
    for module, names in _PUBLIC_NAMES.items():
        for name in names.split():
            if value := getattr(importlib.import_module(module), name, None):
                yield from _members(f"{module}.{name}", value)
    for name, shape in vars(importlib.import_module("mirrorsync.client.shapes")).items():
        if isinstance(shape, type) and issubclass(shape, dict) and not name.startswith("_"):
            yield from (f"mirrorsync.client.shapes.{name}[{key}]" for key in typing.get_type_hints(shape))


def _attributes(address):
    """The documented attributes of the objects that users are given."""
    reading = read_stream(io.BytesIO(b"https://a.test/"), "list.txt", ReadOptions())
    given = [(reading, "complete"), (Entry("https://a.test/"), "url importance modified_at metadata")]
    try:
        with Client(address) as client:
            client.get_crawl("no-such-crawl")
    except ServiceError as error:
        given.append((error, "status code is_temporary retry_after"))
    for value, names in given:
        yield from (f"{type(value).__name__} has {name}" for name in names.split() if hasattr(value, name))
    yield from (f"mirrorsync.sources.FORMATS holds {name}" for name in FORMATS)


def _strings():
    source = "".join(path.read_text("utf-8") for path in Path(mirrorsync.__file__).parent.rglob("*.py"))
    return (f"string {name}" for name in _PUBLIC_STRINGS.split() if f'"{name}"' in source)


def _webhook():
    with (
        tempfile.TemporaryDirectory() as folder,
        running(f"sqlite:///{folder}/db", allow_private_receivers=True) as address,
        Client(address) as client,
        Site({"/": "Taken"}) as receiver,
    ):
        client.put_crawl("docs", budget=1)
        client.subscribe("docs", receiver.url("/"), kinds=["new"])
        client.add_urls("docs", ["https://a.test/"])
        (play,) = client.lease("docs", 1)["plays"]
        assert client.report("docs", [{"lease": play["lease"], "fingerprint": "a"}])["accepted"] == 1
        eventually(lambda: receiver.log)
    body, headers = json.loads(receiver.log[0].body), receiver.log[0].headers
    yield f"webhook type = {body['type']}"
    yield from (f"webhook header {name.lower()}" for name in headers if name.lower().startswith("webhook-"))
    for place, fields in (("body", body), ("data", body["data"]), ("event", body["data"]["events"][0])):
        yield from (f"webhook {place}.{name}" for name in fields)


def _members(name, value):
    yield name
    if name in _NOT_BUILT_BY_USERS:
        return
    is_class = inspect.isclass(value)
    if inspect.isfunction(value) or (is_class and not issubclass(value, Exception)):
        parameters = [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
        positional = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
        named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        yield f"{name} requires {[each.name for each in named if each.default is each.empty]}"
        yield from (f"{name} argument {number} is {each}" for number, each in enumerate(positional, 1))
        yield from (f"{name} takes {each.name}" for each in named)
    if is_class:
        for member, method in inspect.getmembers(value, inspect.isfunction):
            if not member.startswith("_"):
                yield from _members(f"{name}.{member}", method)
