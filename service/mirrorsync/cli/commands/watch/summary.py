"""Ends a first pass with what was found, what was left out and why, and the flag that would change that."""

from mirrorsync.cli.output import say
from mirrorsync.client import AsyncClient
from mirrorsync.client.shapes import Source
from mirrorsync.units import say_count

_SITES_NAMED = 5


async def tell_summary(client: AsyncClient, name: str) -> None:
    crawl = await client.get_crawl(name)
    if not (crawl["follow"] or crawl["site_folders"]):
        return
    sites = [source async for source in client.sources(name) if source["folder"]]
    for site in sites[:_SITES_NAMED]:
        say(f"Links below {site['folder']} are followed. {_sitemaps_of(site)}")
    broken = crawl["pages"]["failing"] + crawl["pages"]["gone"]
    say(f"Found {say_count(crawl['url_count'], 'page')}" + (f", of which {broken:,} failed." if broken else "."))
    async for group in client.left_out(name):
        say(f"Left out: {group['message']}")


def _sitemaps_of(site: Source) -> str:
    if not site["source_count"]:
        return "It has no sitemap of its own."
    return f"It has {say_count(site['source_count'], 'sitemap')} too."
