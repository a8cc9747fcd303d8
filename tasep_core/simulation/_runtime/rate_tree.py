"""A binary tree of summed rates, to draw one of n items in proportion to its rate in O(log n).

The tree is an array of 2n numbers. Item i has its rate in the leaf n + i. Each node k below n holds
the sum of its children, the nodes 2k and 2k + 1, so the root holds the total. Node 0 is not used.
Nodes have the type uint64, which spares numba its test for a negative index.
"""

import numpy as np
from numpy import uint64

from tasep_core._checks import Floats
from tasep_core.simulation._runtime.compile import Index, inlined
from tasep_core.simulation._runtime.streams import Words, uniform

ROOT = uint64(1)
_ONE, _TWO = uint64(1), uint64(2)


def new_tree(items: int) -> Floats:
    """A tree with room for this many items, all of rate 0.

    We round n up to a power of 2. All leaves then have the same depth, so the processor never
    guesses wrongly where a loop over the levels ends.
    """
    leaves = 1 << (items - 1).bit_length()
    return np.zeros(2 * leaves)


@inlined
def set_rate(tree: Floats, item: int, rate: float) -> None:
    """Set the rate of an item, and renew the sums above it.

    Each sum is made afresh, since a running total would keep the rounding errors of earlier rates.
    """
    node = uint64(len(tree) // 2 + item)
    if tree[node] == rate:  # Nothing has changed, so the sums are still right.
        return
    tree[node] = rate
    total = rate
    while node > ROOT:
        sibling = node ^ _ONE  # This turns 2k into 2k + 1, and 2k + 1 into 2k.
        total += tree[sibling]
        node //= _TWO
        tree[node] = total


@inlined
def draw_item(tree: Floats, streams: Words, lane: int) -> tuple[Index, float]:
    """Lay the rates end to end, and draw a point. Return its item, and how far into it we are."""
    leaves = uint64(len(tree) // 2)
    while True:
        node, point = ROOT, uniform(streams, lane) * tree[ROOT]
        while node < leaves:
            left = _TWO * node
            # With a comparison for each, the compiler makes no branch of these two choices.
            node = left + uint64(point >= tree[left])
            past_left = point - tree[left]
            point = past_left if past_left >= 0 else point
        if point < tree[node]:  # This fails only by rounding, which could lead to a rate of 0.
            return np.uint32(node - leaves), point
