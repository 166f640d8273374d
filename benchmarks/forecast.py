"""The forecast's error. The service forecasts half-way through a world, and the second half is the truth."""

import argparse
from collections.abc import Callable
from dataclasses import replace

from mirrorsim.baselines.fixed import round_robin
from mirrorsim.driver.run import connect, run_over_http
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.worlds.catalogue import open_world
from mirrorsim.worlds.world import World

SEED = 1


def measure(name: str) -> str:
    whole = open_world(name, SEED, 800 if name == "poisson" else None)
    period, budget = whole.update_period(whole.settings), whole.settings.budget
    half = open_world(name, SEED, round(whole.duration / 2 / period) * period)
    with connect(None) as client:
        forecast = client.forecast(run_over_http(client, half, half.settings, SEED, keep=True).crawl)

    def later(staleness: Callable[[World], float]) -> float:
        accrued = staleness(whole) * whole.duration - staleness(half) * half.duration
        return accrued / (whole.duration - half.duration)

    def learned(factor: float) -> float:
        return later(
            lambda world: Simulation(world, replace(world.settings, budget=factor * budget), SEED).run().staleness
        )

    at = {round(point["budget"] / budget, 3): point["staleness"] for point in forecast["curve"]}
    pairs = [
        (forecast["staleness"], learned(1)),
        (forecast["round_robin_staleness"], later(lambda world: round_robin(world, budget).staleness)),
        (at[0.5], learned(0.5)),
        (at[2], learned(2)),
    ]
    errors = [f"{(expected or 0) / truth - 1:+.0%}" for expected, truth in pairs]
    return f"| {name.rpartition('/')[2].partition('.')[0]} | {' | '.join(errors)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*", default=["poisson"], help="poisson, or trace files")
    print("| World | Now | Round robin | Half the budget | Twice the budget |\n|---|---|---|---|---|")
    for world_name in parser.parse_args().worlds:
        print(measure(world_name), flush=True)
