import pytest

from mirrorsim.baselines.fixed import round_robin
from mirrorsim.baselines.sampling import sample_greedily
from mirrorsim.worlds.catalogue import open_world
from mirrorsync.units import DAY


def ratio(world):
    budget = world.settings.budget
    sampled = sample_greedily(world, budget, seed=1)
    assert sampled.fetches == pytest.approx(budget * world.duration, rel=0.03)
    return sampled.staleness / round_robin(world, budget).staleness


def test_it_finds_the_directory_whose_pages_change_together(tmp_path):
    edits = ",".join(str(day * 86_400 + 7) for day in range(5, 365, 17))
    lines = [f"part{page % 5}/{page}\t{'' if page % 5 else edits}" for page in range(400)]
    (tmp_path / "site.tsv").write_text("\n".join(lines))
    assert ratio(open_world(str(tmp_path / "site.tsv"), 1)) < 0.7


def test_samples_are_wasted_where_all_pages_are_alike():
    assert ratio(open_world("alike", 1, 364 * DAY)) > 1
