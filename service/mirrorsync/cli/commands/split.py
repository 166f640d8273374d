"""`mirrorsync split`."""

from typing import Annotated

import typer

from mirrorsync.cli.output import CommandError


def split(
    crawl: Annotated[str, typer.Argument(help="A crawl that has one partition.")],
    partitions: Annotated[int, typer.Option(min=2, max=256, metavar="N", help="How many it is to have.")],
    database: Annotated[str, typer.Option(envvar="MIRRORSYNC_DATABASE", metavar="URL", help="The service's database.")],
) -> None:
    """Split a crawl into partitions, with all that it has learned. Stop its workers first. It cannot be undone."""
    from mirrorsync.crawls.errors import Refusal
    from mirrorsync.partitions import growth
    from mirrorsync.server import opened
    from mirrorsync.store.errors import StoreError

    if "/" in crawl:
        raise CommandError("a crawl's name has no slash")
    try:
        with opened(database) as service:
            growth.split(service, crawl, partitions)
    except (Refusal, StoreError) as error:
        raise CommandError(str(error)) from None
    print(f"{crawl} has {partitions} partitions.")
