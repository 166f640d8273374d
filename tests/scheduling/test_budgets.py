from collections import Counter

import pytest

from mirrorsync.scheduling.budgets import order_of_turns


@pytest.mark.parametrize("parts", [[0.25] * 4, [0.7, 0, 0.01, 0.29], [0, 0.5, 0], [0.02] * 50])
def test_each_partition_comes_first_as_often_as_its_part_says(parts):
    orders = [order_of_turns(parts, request) for request in range(3000)]
    assert all(sorted(order) == [number for number, part in enumerate(parts) if part] for order in orders)
    first = Counter(order[0] for order in orders)
    assert [first[number] / 3000 for number in range(len(parts))] == pytest.approx(
        [p / sum(parts) for p in parts], abs=0.01
    )


def test_equal_partitions_take_turns():
    assert [order_of_turns([0.25] * 4, request)[0] for request in range(8)] == [0, 1, 2, 3] * 2
    assert order_of_turns([0, 0], 5) == []
