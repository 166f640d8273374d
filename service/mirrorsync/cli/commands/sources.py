"""`mirrorsync sources` and `add --keep`: the sitemaps and feeds that the service remembers."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from mirrorsync.addresses import normalise
from mirrorsync.cli.commands.crawls import warn
from mirrorsync.cli.options.common import AsJson, CrawlName, Server, Token, connect, parsed
from mirrorsync.cli.output import CommandError, fail_on_rejections, relative, safe, say, show_json, show_result
from mirrorsync.client import Client
from mirrorsync.client.shapes import NewSource, Source
from mirrorsync.units import say_count, say_duration

if TYPE_CHECKING:
    from mirrorsync.readers import ReadOptions


def sources(
    crawl: CrawlName,
    remove: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="Stop reading this source. Its URLs stay.")
    ] = None,
    confirm_prune: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="Let this source remove the URLs that it has held back.")
    ] = None,
    children: Annotated[bool, typer.Option("--children", help="Also list the sitemaps of each index.")] = False,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """List or remove the sitemaps and feeds that workers read for a crawl."""
    if remove and confirm_prune:
        raise CommandError("--remove and --confirm-prune are separate steps; give one at a time")
    with connect(server, token) as client:
        if remove:
            answer = client.remove_sources(crawl, remove)
            show_result(answer, f"{crawl}: {say_count(answer['removed'], 'source')} removed.", as_json)
            fail_on_rejections(answer["rejected"], remove)
        elif confirm_prune:
            _confirm_prune(client, crawl, confirm_prune, as_json)
        elif as_json:
            show_json(list(client.sources(crawl, children=children)))
        elif found := list(client.sources(crawl, children=children)):
            now = client.get_crawl(crawl)["now"]
            print("\n\n".join(_describe(source, crawl, now) for source in found))
        else:
            say(f"{crawl} has no source. Add one with `mirrorsync add {crawl} ADDRESS --keep`.")


def _describe(source: Source, crawl: str, now: str) -> str:
    sitemaps = f" and {say_count(source['source_count'], 'sitemap')}" if source["source_count"] else ""
    read = relative(source["last_read_at"], now)
    lines = [f"Lists {say_count(source['url_count'], 'URL')}{sitemaps}. Last read {read}." if read else "Not read yet."]
    if source["interval"] and source["next_read_at"]:
        due = "now" if source["next_read_at"] <= now else relative(source["next_read_at"], now)
        lines.append(f"Read about every {say_duration(source['interval'])}, and due {due}.")
    if folder := source.get("folder"):
        lines.append(f"A site. The links below {folder} are followed.")
    if source["parent"]:
        lines.append(f"Listed by {source['parent']}.")
    if source["include"]:
        lines.append(f"Takes only {', '.join(source['include'])}")
    if source["exclude"]:
        lines.append(f"Leaves out {', '.join(source['exclude'])}")
    if source["prune"]:
        lines.append("Removes the URLs that it stops listing.")
    lines.append(source["record"])
    if source["error"]:
        lines.append(f"The last read failed: {source['error']}")
    if source["held_removals"]:
        command = f"mirrorsync sources {crawl} --confirm-prune '{source['url']}'"
        lines.append(
            f"It no longer lists {say_count(source['held_removals'], 'URL')}. If that is right, run `{command}`."
        )
    return "\n  ".join(map(safe, [source["url"], *lines]))


def _confirm_prune(client: Client, crawl: str, given: list[str], as_json: bool) -> None:
    urls = [parsed("--confirm-prune", url, normalise) for url in given]
    # The route would make a new source of a mistyped address.
    held = {source["url"]: source["held_removals"] for source in client.sources(crawl, children=True)}
    for url in urls:
        if url not in held:
            raise CommandError(f"{url} is no source of {crawl}; list them with `mirrorsync sources {crawl}`")
        if not held[url]:
            raise CommandError(f"{url} holds back no removal, so there is nothing to confirm")
    answer = client.add_sources(crawl, [{"url": url, "confirm_prune": True} for url in urls])
    fail_on_rejections(answer["rejected"], urls)
    confirmed = sum(held[url] for url in urls)
    show_result({"confirmed": confirmed}, f"{crawl}: confirmed the removal of {say_count(confirmed, 'URL')}.", as_json)


def find_all(addresses: Sequence[str], options: "ReadOptions") -> list[dict[str, Any]]:
    """The sitemaps or feeds behind each address. It is an error if one leads to none."""
    from mirrorsync.readers import SourceError, find_sources

    found = []
    for address in addresses:
        if "://" not in address:
            raise CommandError(
                f"--keep takes addresses that workers can fetch, like https://example.org/, not {address}"
            )
        try:
            behind = find_sources(address, options)
        except SourceError as error:
            raise CommandError(str(error)) from None
        if not behind:
            raise CommandError(
                f"{address} leads to no sitemap or feed; give the address of one, or follow the site's links with "
                "`mirrorsync watch`, or with `mirrorsync crawls set CRAWL --follow PATTERN`"
            )
        found += behind
    return found


def keep_sources(
    client: Client, crawl: str, found: list[dict[str, Any]], flags: Mapping[str, bool | list[str] | None], as_json: bool
) -> None:
    """Register sources. An option whose flag was left out stays as it is, and an empty pattern clears its list."""
    given = {name: value for name, value in flags.items() if value is not None}
    options = {name: value if isinstance(value, bool) else list(filter(None, value)) for name, value in given.items()}
    items: dict[str, dict[str, Any]] = {}
    for source in found:
        # Two folders of one site may lead to the same sitemap.
        if (earlier := items.setdefault(source["url"], source)) is not source:
            both = "include" in earlier and "include" in source
            earlier["include"] = earlier["include"] + source["include"] if both else []
    answer = client.add_sources(crawl, [cast(NewSource, {**item, **options}) for item in items.values()])
    if as_json:
        show_json({"sources": list(items), **answer})
    else:
        existing = f", {answer['existing']:,} already there" if answer["existing"] else ""
        print(f"{crawl}: {say_count(answer['added'], 'source')} added{existing}.")
        for url in items:
            print(f"  {url}")
        say(f"A worker will read what is listed there: `mirrorsync fetch {crawl} --out pages/`.")
    warn(client.get_crawl(crawl))
    fail_on_rejections(answer["rejected"], list(items))
