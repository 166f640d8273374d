"""Describes the public surface as a set of lines: routes, fields, flags, metrics and Python names.

A line holds one fact, so an addition to the surface adds lines and changes none.
"""

import importlib
import inspect
import re
import typing

import httpx
import typer

from mirrorsim.cli.main import app as mirrorsim_app
from mirrorsync.cli.main import app as mirrorsync_app

_PUBLIC_NAMES = {
    "mirrorsync.client": "AsyncClient Client MirrorSyncError ServiceError Unreachable",
    "mirrorsync.client.scrapy": "Addon",
    "mirrorsync.fetcher.content": "BadSelector fingerprint",
    "mirrorsync.sources": "FORMATS Entry Problem ReadOptions Reading SourceError read_source read_stream",
}
_NOT_BUILT_BY_USERS = ("mirrorsync.client.scrapy.Addon", "mirrorsync.sources.Reading")


def surface_of(address):
    """The surface of the imported package, and of its service at `address`, which needs no token."""
    with httpx.Client(base_url=address, trust_env=False) as http:
        routes = set(_routes(http.get("/openapi.json").json()))
        metrics = re.findall(r"^# TYPE (mirrorsync_\w+)(?<!_created) (\w+)", http.get("/metrics").text, re.MULTILINE)
    return {
        *routes,
        *(f"metric {name} is a {kind}" for name, kind in metrics),
        *_flags("mirrorsync", typer.main.get_command(mirrorsync_app)),
        *_flags("mirrorsim", typer.main.get_command(mirrorsim_app)),
        *_python_names(),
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
