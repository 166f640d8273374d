"""A world as a user asks for it, with any settings that they give in place of its own."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from mirrorsim.baselines.fixed import round_robin
from mirrorsim.errors import SimulatorError
from mirrorsim.worlds.catalogue import open_world
from mirrorsim.worlds.world import World
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.scheduling.settings import Settings
from mirrorsync.units import DAY, say_duration, say_rate

_MAX_ROUNDS, _MAX_FETCHES, _MAX_FETCHES_A_ROUND = 200_000, 1e9, 1e6
_SHORTEST_TIME = 0.1

_open_world = lru_cache(maxsize=1)(open_world)


@dataclass(frozen=True)
class Scenario:
    """Names a world and its settings. It is small enough to send to another process, which builds the same world."""

    source: str
    seed: int = 1
    duration: float | None = None
    budget: float | None = None
    min_interval: float | None = None
    max_interval: float | None = None
    update_every: float | None = None
    sitemap: str | None = None
    ask_every: float | None = None

    @property
    def world(self) -> World:
        return _open_world(self.source, self.seed, self.duration, self.sitemap)

    @property
    def name(self) -> str:
        name = Path(self.source).name
        return name.removesuffix(".gz").removesuffix(".tsv").removesuffix(".jsonl") or name

    @property
    def worker_period(self) -> float:
        """How often the worker asks for leases: by default every three hours, and at least 8 times a mean interval."""
        return self.ask_every or min(3 * 3600, self.world.population / self.settings().budget / 8)

    def __str__(self) -> str:
        world, budget = self.world, say_rate(self.settings().budget)
        length = f"{world.duration:,g} seconds" if world.duration < DAY else say_duration(world.duration)
        return f"{self.name}: {world.size:,} URL{'s' * (world.size > 1)} for {length} at {budget}"

    def settings(self, learner: Algorithm = "async-mirror-sync", gradient: Gradient = "fitted") -> Settings:
        fields = ("budget", "min_interval", "max_interval", "update_every")
        given = {field: value for field in fields if (value := getattr(self, field)) is not None}
        settings = replace(self.world.settings_for(learner, gradient), **given)
        return replace(settings, update_every=self.world.update_period(settings))

    def check(self) -> None:
        """Refuse what cannot be played, or would take days."""
        world, settings = self.world, self.settings()
        period, most = world.update_period(settings), world.population / max(settings.min_interval, _SHORTEST_TIME)
        if min(settings.min_interval, self.update_every if self.update_every is not None else period) < _SHORTEST_TIME:
            raise SimulatorError(f"--min-interval and --update-every must be {_SHORTEST_TIME} seconds or more")
        if settings.min_interval > settings.max_interval:
            raise SimulatorError(
                f"--min-interval ({say_duration(settings.min_interval)}) is above --max-interval "
                f"({say_duration(settings.max_interval)}); change one of them"
            )
        if settings.budget > most:
            raise SimulatorError(f"these URLs can use {say_rate(most)} at most; lower --budget or --min-interval")
        if settings.budget * world.duration < world.population * (1 - 1e-9):
            raise SimulatorError("the budget does not last for one fetch of each URL; raise --budget or --duration")
        if world.duration / period > _MAX_ROUNDS or settings.budget * world.duration > _MAX_FETCHES:
            raise SimulatorError(
                f"that is over {_MAX_ROUNDS:,} updates or a billion fetches; "
                "lower --duration or --budget, or raise --update-every"
            )
        if settings.budget * min(period, world.duration) > _MAX_FETCHES_A_ROUND:
            raise SimulatorError("that is over a million fetches between two updates; lower --update-every")
        if self.ask_every is not None and not world.duration / _MAX_ROUNDS <= self.ask_every <= world.duration / 2:
            raise SimulatorError(f"the worker must ask from 2 to {_MAX_ROUNDS:,} times in a run; change --ask-every")
        if round_robin(world, settings.budget).staleness == 0:
            raise SimulatorError(f"nothing in {self.name} changes within that time; raise --duration")
