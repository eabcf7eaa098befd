"""An exact test of whether some lines split the grid.

Take a spanning tree. Each line outside it closes one loop, and every line gets a bit for each such loop that it
lies on. A cut crosses every loop an even number of times. So lines split the grid exactly when the bits of some of
them cancel under exclusive-or. No rounding is involved.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from gridtweak.grid.network import Network


def loop_bits(net: Network) -> np.ndarray:
    """A row for each line, of 64-bit words."""
    tree = _spanning_forest(net)
    chords = np.setdiff1d(np.flatnonzero(net.in_service), [line for _, _, line in tree])
    words = len(chords) // 64 + 1
    bits = np.zeros((len(net.start), words), dtype=np.uint64)
    leaving = np.zeros((len(net.buses), words), dtype=np.uint64)  # the loops that leave each bus's subtree
    for bit, line in enumerate(chords):
        bits[line, bit // 64] = 1 << (bit % 64)
        leaving[[net.start[line], net.end[line]]] ^= bits[line]
    for bus, parent, line in reversed(tree):
        bits[line] = leaving[bus]
        leaving[parent] ^= leaving[bus]
    return bits


def _spanning_forest(net: Network) -> list[tuple[int, int, int]]:
    """Each bus but the roots, with its parent and the line between them. A parent comes before its children."""
    live = np.flatnonzero(net.in_service)
    size = len(net.buses)
    graph = coo_array((np.ones(len(live)), (net.start[live], net.end[live])), shape=(size, size)).tocsr()
    joining = {frozenset((net.start[line], net.end[line])): line for line in live.tolist()}
    tree = []
    for root in net.references(net.islands()):
        order, parent = breadth_first_order(graph, root, directed=False)
        tree += [(bus, parent[bus], joining[frozenset((bus, parent[bus]))]) for bus in order[1:]]
    return tree
