"""The worst case on RTS-96 at k=3, against a loop over one warm LP."""

import time
from itertools import combinations

from peers import WarmLoop

import gridtweak as gt

grid = gt.load_case("rts96")
gt.worst_case(grid, gt.Threat(1))  # loads the compiled kernels
start = time.perf_counter()
ours = gt.worst_case(grid, gt.Threat(3)).shed_mw
middle = time.perf_counter()
loop = WarmLoop(grid)
theirs = max(loop.shed_mw(attack) for size in range(4) for attack in combinations(grid.lines.index, size))
end = time.perf_counter()
assert abs(ours - theirs) < 1e-4
print(
    f"search {middle - start:.3f} s, LP loop {end - middle:.2f} s: {(end - middle) / (middle - start):.0f} times faster"
)
