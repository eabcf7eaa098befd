"""An exact test of whether some lines split the grid, and the islands that they leave.

Take a spanning tree. Each line outside it closes one loop, and every line gets a bit for each such loop that it
lies on. A cut crosses every loop an even number of times. So lines split the grid exactly when the bits of some of
them cancel under exclusive-or. No rounding is involved.

Only a bus that hangs below a lost line of the tree can be cut off from the root, and there are seldom many.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from gridtweak.grid.network import Network
from gridtweak.outages.compiled import in_place, innermost


class Tree(NamedTuple):
    """A spanning tree of each island, whose root is its first bus."""

    root: np.ndarray  # by bus
    order: np.ndarray  # of the buses, such that each is followed by all that hang below it
    below: np.ndarray  # by line of the tree, the start and end in `order` of those below it
    # The lines in service at each bus, and the buses at their far ends, as compressed rows.
    starts: np.ndarray
    lines: np.ndarray
    far_ends: np.ndarray


def spanning_tree(net: Network) -> tuple[Tree, np.ndarray]:
    """Also the loop bits: a row for each line, of 64-bit words."""
    buses = len(net.buses)
    _, roots, island = np.unique(net.islands(), return_index=True, return_inverse=True)
    branches = _branches(net, roots)
    size = [1] * buses
    for bus, parent, _ in reversed(branches):
        size[parent] += size[bus]
    place = np.zeros(buses, dtype=int)
    place[roots] = np.cumsum(np.bincount(island)) - np.bincount(island)
    next_free = (place + 1).tolist()
    below = np.zeros((len(net.start), 2), dtype=np.int64)
    for bus, parent, line in branches:
        first = next_free[parent]
        place[bus] = first
        below[line] = first, first + size[bus]
        next_free[parent] = first + size[bus]
        next_free[bus] = first + 1

    live = np.flatnonzero(net.in_service)
    near_ends = np.append(net.start[live], net.end[live])
    by_bus = np.argsort(near_ends, kind="stable")
    tree = Tree(
        root=roots[island].astype(np.int16),
        order=np.argsort(place),
        below=below,
        starts=np.searchsorted(near_ends[by_bus], np.arange(buses + 1)),
        lines=np.tile(live, 2)[by_bus],
        far_ends=np.append(net.end[live], net.start[live])[by_bus].astype(np.int64),
    )
    return tree, _loop_bits(net, branches)


def _branches(net: Network, roots: np.ndarray) -> list[tuple[int, int, int]]:
    """Each bus but the roots, with its parent and the line between them. A parent comes before its children."""
    live = np.flatnonzero(net.in_service)
    size = len(net.buses)
    graph = coo_array((np.ones(len(live)), (net.start[live], net.end[live])), shape=(size, size)).tocsr()
    joining = {frozenset((net.start[line], net.end[line])): line for line in live.tolist()}
    branches = []
    for root in roots:
        order, parent = breadth_first_order(graph, root, directed=False)
        branches += [(bus, parent[bus], joining[frozenset((bus, parent[bus]))]) for bus in order[1:]]
    return branches


def _loop_bits(net: Network, branches: list[tuple[int, int, int]]) -> np.ndarray:
    chords = np.setdiff1d(np.flatnonzero(net.in_service), [line for _, _, line in branches])
    words = len(chords) // 64 + 1
    bits = np.zeros((len(net.start), words), dtype=np.uint64)
    leaving = np.zeros((len(net.buses), words), dtype=np.uint64)  # the loops that leave each bus's subtree
    for bit, line in enumerate(chords):
        bits[line, bit // 64] = 1 << (bit % 64)
        leaving[[net.start[line], net.end[line]]] ^= bits[line]
    for bus, parent, line in reversed(branches):
        bits[line] = leaving[bus]
        leaving[parent] ^= leaving[bus]
    return bits


def independent_lines(loops: np.ndarray, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each set, as many lines as can go without splitting the grid, and how many those are."""
    gapped = np.full_like(sets, -1)
    ranks = np.empty(len(sets), np.int64)
    width = sets.shape[1]
    basis = np.empty((width, loops.shape[1]), np.uint64)
    _eliminate(loops, sets, gapped, ranks, basis, np.empty(width, np.int64), np.empty(width, np.uint64))
    return gapped, ranks


@in_place
def _eliminate(
    loops: np.ndarray,
    sets: np.ndarray,
    gapped: np.ndarray,
    ranks: np.ndarray,
    basis: np.ndarray,
    pivot_word: np.ndarray,
    pivot_bit: np.ndarray,
) -> None:
    """Gaussian elimination modulo 2. The last three arguments are work space."""
    words = loops.shape[1]
    for s in range(len(sets)):
        rank = 0
        for at in range(sets.shape[1]):
            line = sets[s, at]
            if line < 0:
                break
            for w in range(words):
                basis[rank, w] = loops[line, w]
            for i in range(rank):
                if basis[rank, pivot_word[i]] & pivot_bit[i]:
                    for w in range(words):
                        basis[rank, w] ^= basis[i, w]
            for w in range(words):
                if basis[rank, w]:  # some bits are left, so this line completes no cut
                    pivot_word[rank] = w
                    pivot_bit[rank] = basis[rank, w] & (~basis[rank, w] + np.uint64(1))  # the lowest
                    gapped[s, rank] = line
                    rank += 1
                    break
        ranks[s] = rank


def islands_after(tree: Tree, sets: np.ndarray) -> np.ndarray:
    """For each set of lost lines and each bus, the first bus of its island."""
    first = np.tile(tree.root, (len(sets), 1))
    is_lost = np.zeros(len(tree.below), dtype=bool)
    _join(
        tree, sets, first, is_lost, np.zeros(len(tree.root), dtype=bool), np.empty(len(tree.root), np.int64)
    )
    return first


@in_place
def _join(
    tree: Tree,
    sets: np.ndarray,
    parent: np.ndarray,
    is_lost: np.ndarray,
    is_loose: np.ndarray,
    loose: np.ndarray,
) -> None:
    """Union-find among the buses that hang below a lost line. The last three arguments are work space."""
    for s in range(len(sets)):
        count = 0
        for line in sets[s]:
            if line < 0:
                break
            is_lost[line] = True
            for at in range(tree.below[line, 0], tree.below[line, 1]):
                bus = tree.order[at]
                if not is_loose[bus]:
                    is_loose[bus] = True
                    parent[s, bus] = bus
                    loose[count] = bus
                    count += 1
        for i in range(count):
            near = _first_of(parent, s, loose[i])
            for at in range(tree.starts[loose[i]], tree.starts[loose[i] + 1]):
                other = tree.far_ends[at]
                is_others_turn = is_loose[other] and other > loose[i]
                if not is_others_turn and not is_lost[tree.lines[at]]:
                    far = _first_of(parent, s, other)
                    if near < far:
                        parent[s, far] = near
                    else:
                        parent[s, near] = far
                        near = far
        for i in range(count):
            parent[s, loose[i]] = _first_of(parent, s, loose[i])
            is_loose[loose[i]] = False
        for line in sets[s]:
            is_lost[line] = False


@innermost
def _first_of(parent: np.ndarray, s: int, bus: int) -> int:
    """The end of this bus's chain of parents, which is halved on the way."""
    while parent[s, bus] != bus:
        parent[s, bus] = parent[s, parent[s, bus]]
        bus = parent[s, bus]
    return bus
