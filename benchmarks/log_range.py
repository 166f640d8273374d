"""Whether the range of `mirrorsim compare LOG` holds the truth, on weekly logs that are made from traces."""

import argparse
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mirrorsim.experiments.pool import Pool
from mirrorsim.logs.comparison import MULTIPLES, Result, compare_log, play
from mirrorsim.logs.fetch_log import FetchLog
from mirrorsim.worlds.catalogue import open_world
from mirrorsim.worlds.history import History
from mirrorsync.readers import ReadOptions
from mirrorsync.readers.fetch_logs import LogColumns
from mirrorsync.units import DAY

START, WEEK, WEEKS = 1_700_000_000, 7 * DAY, 52


def write_log(world: History, path: Path) -> float:
    """A round robin's, with a random phase for each page. Gives its true staleness."""
    arm, week = np.divmod(np.arange(world.size * WEEKS), WEEKS)
    at = (week + np.random.default_rng(1).random(world.size)[arm]) * WEEK
    with path.open("w") as file:
        file.write("url,fetched_at,hash\n")
        for each, time in zip(arm.tolist(), at.tolist(), strict=True):
            file.write(f'"{world.pages.urls[each]}",{START + time},{np.searchsorted(world.changes[each], time)}\n')
    last = world.accrued(np.arange(world.size), at[week == WEEKS - 1], world.pages.died)
    return world.staleness(np.bincount(arm, world.accrued(arm, np.maximum(at - WEEK, 0), at)) + last)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="+")
    parser.add_argument("--plan", action="store_true", help="follow the plan, and take no leases")
    parser.add_argument("--one-budget", action="store_true", help="leave out the fetches needed")
    given = parser.parse_args()
    multiples = MULTIPLES[:1] if given.one_budget else MULTIPLES
    for trace in given.traces:
        world = open_world(trace, 1, WEEKS * WEEK, "none")
        assert isinstance(world, History)
        with TemporaryDirectory() as folder:
            own = write_log(world, path := Path(folder, "log.csv"))
            log = FetchLog.read([str(path)], ReadOptions(), LogColumns(), print)
        gain = compare_log(log, (None, None), multiples, 1, Pool(), given.plan)
        ours = Pool().map("", partial(play, 1, given.plan), [(world, multiple) for multiple in multiples])
        truth = Result(own, [each.fetches / (world.size * WEEKS) for each in ours], [each.staleness for each in ours])
        line = "staleness {:.2f} to {:.2f}, truly {:.2f}".format(*gain.ratio, truth.ratio)
        if not given.one_budget:
            line += "; fetches {:.0%} to {:.0%}, truly {:.0%}".format(*gain.fetches_needed, truth.fetches_for(own))
        worlds = ", ".join(f"{name} {each.ratio:.2f}" for name, each in gain.results.items())
        print(f"{Path(trace).name:24}{line} ({worlds})", flush=True)


if __name__ == "__main__":
    main()
