"""Reading ahead keeps the order, and stays a bounded way ahead."""

import math
import random

import pytest

from canonym.base.settings import Limits
from canonym.storage.prefetch import TreeAhead, ask_each


@pytest.mark.parametrize("seed", range(5))
def test_each_path_is_visited_once_and_not_far_ahead(seed):
    visited = []

    def visit(path):
        visited.append(path)
        count = random.Random(f"{seed}{path}").randrange(1, 14) if path.count("/") < 3 else 0
        return sorted(f"{path}/{name}" for name in range(count))

    ahead = TreeAhead(visit, iter, Limits(requests=1))
    ahead.add(waiting := ["top"])
    taken = []
    while waiting:
        taken.append(waiting.pop())
        below = ahead.take(taken[-1])
        assert all(path.rpartition("/")[0] == taken[-1] for path in below)
        waiting += reversed(below)
        # A path starts only among the first four, but later ones on three levels may pass it.
        assert len(visited) - len(taken) < math.comb(4 + 3, 3)
    assert sorted(visited) == sorted(taken)


def test_a_request_may_itself_ask_for_more_with_one_thread():
    limits = Limits(requests=1)
    sums = ask_each(lambda count: sum(ask_each(abs, range(count), limits)), range(20), limits)
    assert list(sums) == [sum(range(count)) for count in range(20)]
