"""`mirrorsync rules`: shows and sets what counts as a change, for a crawl or for some of its URLs."""

import json
import shlex
from typing import Annotated, Any

import typer

from mirrorsync.cli.commands.urls import find_url
from mirrorsync.cli.options.common import AsJson, CrawlName, Server, Token, connect
from mirrorsync.cli.options.rules import Ignore, IgnoreField, IgnoreText, Keep, KeepField, Links, given_rules
from mirrorsync.cli.output import CommandError, fail_on_rejections, safe, show_json, show_table
from mirrorsync.client.shapes import Json


def rules(
    crawl: CrawlName,
    urls: Annotated[
        list[str] | None, typer.Argument(metavar="[URL]...", help="Without any, the whole crawl's rules.")
    ] = None,
    keep: Keep = None,
    ignore: Ignore = None,
    ignore_text: IgnoreText = None,
    ignore_field: IgnoreField = None,
    keep_field: KeepField = None,
    links: Links = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove the rules that are there first.")] = False,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Show or set what counts as a change. A flag replaces the rule of its kind, and the other rules stay."""
    given = given_rules(keep, ignore, ignore_text, ignore_field, links, keep_field)
    _check({"selectors": given})
    with connect(server, token) as client:
        crawl_metadata = client.get_crawl(crawl)["metadata"]
        if not urls:
            if given or clear:
                changed = _changed(crawl_metadata, given, clear, overridden={})
                crawl_metadata = client.change_crawl(crawl, metadata=changed)["metadata"]
            _show(crawl, _selectors(crawl_metadata), {}, as_json)
            return
        inherited = _selectors(crawl_metadata)
        metadata = {row["url"]: row["metadata"] for row in (find_url(client, crawl, url) for url in urls)}
        if given or clear:
            metadata = {url: _changed(old, given, clear, overridden=inherited) for url, old in metadata.items()}
            answer = client.change_urls(crawl, [{"url": url, "metadata": new} for url, new in metadata.items()])
            fail_on_rejections(answer["rejected"], list(metadata))
    for url, each in metadata.items():
        _show(url, _selectors(each), inherited, as_json)


def _selectors(metadata: Json | None) -> dict[str, Any]:
    selectors = (metadata or {}).get("selectors")
    return selectors if isinstance(selectors, dict) else {}


def _changed(metadata: Json | None, given: dict[str, object], clear: bool, overridden: dict[str, Any]) -> Json | None:
    """The metadata with the new rules. An empty rule is stored only where it turns off one of the crawl's."""
    merged = {**({} if clear else _selectors(metadata)), **given}
    changed = {key: value for key, value in (metadata or {}).items() if key != "selectors"}
    if selectors := {key: value for key, value in merged.items() if value or key in overridden}:
        changed["selectors"] = selectors
    _check(changed, advice=". It is among the rules that are stored, which --clear removes")
    return changed or None


def _check(metadata: Json, advice: str = "") -> None:
    from mirrorsync.content import BadSelector, parse_rules

    try:
        parse_rules(metadata)
    except BadSelector as error:
        raise CommandError(f"{error}{advice}") from None


def _show(subject: str, own: dict[str, Any], inherited: dict[str, Any], as_json: bool) -> None:
    """Print the rules that hold for a crawl or a URL, as the flags that would set them."""
    if as_json:
        show_json({"for": subject, "selectors": {**inherited, **own}})
        return
    rows = [
        (f"  --{key.replace('_', '-').replace('fields', 'field')}", shlex.quote(value), "" if key in own else "(crawl)")
        for key, values in {**inherited, **own}.items()
        for value in _as_flag_values(values)
    ]
    print(safe(subject) + ("" if rows else " has no rules, so the whole main text is compared."))
    show_table((), rows)


def _as_flag_values(rule: object) -> list[str]:
    if rule is True:
        return ["all"]
    values = rule if isinstance(rule, list) else [rule]
    return [value if isinstance(value, str) else json.dumps(value) for value in values if value] or [""]
