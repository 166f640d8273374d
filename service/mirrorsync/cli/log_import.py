"""Reads the files of `mirrorsync import`, and tells how far it is and what came of it."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

from mirrorsync.cli.output import CommandError, progress, say
from mirrorsync.client import PastFetch
from mirrorsync.client.shapes import Forecast, Imported
from mirrorsync.readers import Problem, ReadOptions, SourceError
from mirrorsync.readers.fetch_logs import LogColumns, read_log
from mirrorsync.units import say_count

_NAMED_ROWS = 100
"""Of each file. A wrong flag can make every row bad."""

_STAGES = {"read": "Fetches read:", "sent": "Fetches sent:", "learned": "URLs given a rate:"}
_SHOWN_EVERY, _LOGGED_EVERY = 10_000, 500_000


class LogImport:
    def __init__(
        self,
        files: Sequence[str],
        options: ReadOptions,
        columns: LogColumns,
        is_wanted: Callable[[str], bool] | None,
        shows_progress: bool,
    ) -> None:
        self._files, self._options, self._columns, self._is_wanted = files, options, columns, is_wanted
        self._shows_progress, self._display = shows_progress, ExitStack()
        self._show: dict[str, Callable[[int], None]] = {}
        self.counts: Counter[str] = Counter()

    def fetches(self, latest: float) -> Iterator[PastFetch]:
        """Those of all files. One that cannot be read ends the command, and by then nothing has been sent."""
        read = 0
        try:
            for file in self._files:
                for read, fetch in enumerate(self._read(file, latest), read + 1):  # noqa: B020
                    if read % _SHOWN_EVERY == 0:
                        self.advance("read", _SHOWN_EVERY)
                    yield fetch
        except SourceError as error:
            raise CommandError(f"{error}. Nothing was imported.") from None
        if not read:
            allowed = " that --include and --exclude allow" if self.counts["unwanted"] else ""
            raise CommandError(f"found no fetches{allowed}. Nothing was imported.")

    def advance(self, stage: str, count: int) -> None:
        """Shows a running count on a terminal, and elsewhere a line now and then."""
        if not self._shows_progress:
            return
        if stage not in self._show:
            self._display.close()
            self._show[stage] = self._display.enter_context(progress(_STAGES[stage]))
        self._show[stage](count)
        self.counts[stage] += count
        if self.counts[stage] % _LOGGED_EVERY < count and not sys.stderr.isatty():
            say(f"{_STAGES[stage]} {self.counts[stage]:,}")

    def close(self) -> None:
        self._display.close()

    def summary(self, crawl: str, answer: Imported, forecast: Forecast, known_only: bool) -> Iterator[str]:
        urls = say_count(answer["added"] + answer["existing"] + answer["left_out"], "URL")
        yield f"{crawl}: read {say_count(answer['fetches'], 'fetch')} of {urls}, {answer['added']:,} of them new."
        why = "not in the crawl" if known_only else "gone, moved or never answered"
        skipped = (
            (self.counts["skipped"], "bad row", ""),
            (self.counts["unwanted"], "row", " by --include and --exclude"),
            (answer["failures"], "fetch", " that failed or redirected"),
            (answer["left_out"], "URL", f" ({why})"),
            (answer["duplicate"], "sample", " imported before"),
        )
        if parts := [say_count(count, noun) + rest for count, noun, rest in skipped if count]:
            yield f"Skipped {', '.join(parts)}."
        yield f"Learned from {say_count(answer['samples'], 'sample')}, of which {answer['changes']:,} found a change."
        if answer["noisy"]:
            yield (
                f"{say_count(answer['noisy'], 'URL')} differed at every fetch, or for a long run of them, as a hash of "
                "raw bytes does when a page shows a time or a token. Those fetches were not taken for changes:"
            )
            yield from (f"  {url}" for url in answer["noisy_urls"])
            if more := answer["noisy"] - len(answer["noisy_urls"]):
                yield f"  and {more:,} more"
        ours, round_robin = forecast["staleness"], forecast["round_robin_staleness"]
        if ours is not None and round_robin is not None:
            yield f"Forecast: copies are stale {ours:.1%} of the time, where round robin's would be {round_robin:.1%}."
        elif forecast["note"]:
            yield forecast["note"]

    def _read(self, file: str, latest: float) -> Iterator[PastFetch]:
        bad_rows = 0
        for item in read_log(file, self._options, self._columns, latest):
            if isinstance(item, Problem):
                bad_rows += item.kind == "row"
                if bad_rows <= _NAMED_ROWS or item.kind == "note" or not item.line:
                    say(item)
            elif self._is_wanted and not self._is_wanted(item.url):
                self.counts["unwanted"] += 1
            else:
                yield item
        self.counts["skipped"] += bad_rows
        if bad_rows > _NAMED_ROWS:
            say(f"{file}: {say_count(bad_rows - _NAMED_ROWS, 'more bad row')} skipped")
