from collections import Counter

import pytest

from pddl_po.core.random_generator import RandomGenerator
from pddl_po.core.type_buckets import TypeBuckets


def test_each_node_is_drawn_once_if_it_is_then_removed():
    buckets, drawn = TypeBuckets(RandomGenerator(0), 3), []
    for node in range(100):
        buckets.add(node, node % 3, node % 5)
        if node % 4 == 0:
            drawn.append(buckets.draw())
            buckets.remove_drawn()
    while not buckets.is_empty():
        drawn.append(buckets.draw())
        buckets.remove_drawn()
    assert sorted(drawn) == list(range(100))


@pytest.mark.parametrize(("draws", "chance"), [(1, 1 / 2), (3, 1 / 8)])
def test_a_lone_node_with_a_higher_estimate_wins_only_if_every_draw_is_its_type(draws, chance):
    buckets = TypeBuckets(RandomGenerator(0), draws)
    for node in range(100):
        buckets.add(node, 1, 0)
    buckets.add(100, 2, 0)
    counts = Counter(buckets.draw() for _ in range(4000))
    assert counts[100] / 4000 == pytest.approx(chance, abs=0.03)
