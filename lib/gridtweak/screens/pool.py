"""A pool of dispatches. One that survives an outage proves that the outage sheds no more than it does."""

import numpy as np

from gridtweak.grid.network import Network
from gridtweak.outages.compiled import inlined, kernel
from gridtweak.outages.factors import Factors
from gridtweak.outages.sets import Outages, add_row, solve_pushes

_CARRIED = 100  # dispatches that go on to the next load level


class NoScreen:
    """For a response with a reader's own constraints. A dispatch that keeps Kirchhoff's laws then proves nothing."""

    def __len__(self) -> int:
        return 0

    def at_load(self, old: Network, new: Network) -> "NoScreen":
        return self

    def unproven(
        self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float, since: int = 0
    ) -> np.ndarray:
        return rows


class Pool:
    def __init__(self, net: Network, factors: Factors) -> None:
        self._factors, self._load_mw = factors, float(net.load_mw.sum())
        self._limit_mw = net.limit_mw - net.tolerance.margin_mw
        self._power_mw: np.ndarray = np.empty((16, 2, len(net.buses)))  # supply and demand
        self._flow_mw: np.ndarray = np.empty((16, 2, len(net.start)))  # the intact flows of each
        self._shed_mw: np.ndarray = np.empty(16)
        self._weak_line: np.ndarray = np.empty(
            16, dtype=np.int64
        )  # the line that last overloaded, to try first
        self._order = np.empty(0, dtype=np.int64)  # most recently useful first

    def __len__(self) -> int:
        return len(self._order)

    def add(self, dispatch: tuple[np.ndarray, np.ndarray] | None) -> None:
        if dispatch is None:
            return
        new = len(self)
        if new == len(self._shed_mw):
            self._power_mw, self._flow_mw, self._shed_mw, self._weak_line = (
                np.concatenate([array, array])
                for array in (self._power_mw, self._flow_mw, self._shed_mw, self._weak_line)
            )
        self._power_mw[new] = dispatch
        self._flow_mw[new] = self._power_mw[new] @ self._factors.transfer
        self._shed_mw[new], self._weak_line[new] = self._load_mw - dispatch[1].sum(), 0
        self._order = np.concatenate([[new], self._order])

    def at_load(self, old: Network, new: Network) -> "Pool":
        """The most useful dispatches, each serving the same share of every new load. Units move by their room."""
        pool, ratio = Pool(new, self._factors), new.load_mw / np.where(old.load_mw > 0, old.load_mw, 1)
        capacity_mw = np.minimum(new.capacity_mw, new.load_mw.sum())
        for supply_mw, demand_mw in (
            self._power_mw[self._order[:_CARRIED][::-1]] if new.islands().max() == 0 else ()
        ):
            more_mw = demand_mw @ ratio - supply_mw.sum()
            room_mw = np.maximum(capacity_mw - supply_mw, 0) if more_mw > 0 else supply_mw
            if abs(more_mw) < room_mw.sum():
                pool.add((supply_mw + more_mw * room_mw / room_mw.sum(), demand_mw * ratio))
        return pool

    def unproven(
        self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float, since: int = 0
    ) -> np.ndarray:
        """Those of `rows` for which no dispatch, from number `since` on, proves a shed within the ceiling."""
        if not len(self._limit_mw) or since >= len(self):
            return rows
        order = self._order[self._order >= since] if since else self._order
        ceiling_mw = np.full(len(rows), ceiling_mw, dtype=float)
        dispatches = self._power_mw, self._flow_mw, self._shed_mw, self._weak_line
        return rows[_screen(self._factors, outages, rows, ceiling_mw, self._limit_mw, order, *dispatches)]


@kernel
def _screen(
    factors: Factors,
    outages: Outages,
    rows: np.ndarray,
    ceiling_mw: np.ndarray,
    limit_mw: np.ndarray,
    order: np.ndarray,
    power_mw: np.ndarray,
    flow_mw: np.ndarray,
    shed_mw: np.ndarray,
    weak_line: np.ndarray,
) -> np.ndarray:
    push, transfer, shift_flow_mw = factors.push, factors.transfer, factors.shift_flow_mw
    _, pushed, counts, offset, ldl, split, island, _, _ = outages
    lines, buses = len(push), len(transfer)
    unproven = np.ones(len(rows), np.bool_)
    z, after = np.empty(pushed.shape[1] + 1), np.empty(lines)
    scale, members, minor = np.empty((2, buses)), np.empty(buses, np.int64), np.empty(buses, np.int64)
    change, total = np.empty(buses), np.empty((len(shed_mw), 2))
    for d in order:
        total[d, 0], total[d, 1] = power_mw[d, 0].sum(), power_mw[d, 1].sum()
    for r in range(len(rows)):
        s = rows[r]
        count, row = counts[s], split[s]
        main, minors = _outside_largest(island, row, members, minor) if row >= 0 else (0, 0)
        for place in range(len(order)):
            d = order[place]
            if shed_mw[d] > ceiling_mw[r]:
                continue
            # Intact flows are a mix of the dispatch's own, and of changes at the buses that are cut off.
            of_supply = of_demand = 1.0
            if row >= 0:
                served = _rescale(power_mw, total, d, island, row, main, minor, minors, scale, change)
                if shed_mw[d] + total[d, 1] - served > ceiling_mw[r]:
                    continue
                of_supply, of_demand = scale[0, main], scale[1, main]
            weak = weak_line[d]
            for i in range(count + 1):
                line = pushed[s, i] if i < count else weak
                z[i] = of_supply * flow_mw[d, 0, line] - of_demand * flow_mw[d, 1, line] + shift_flow_mw[line]
                for j in range(minors):
                    z[i] += change[j] * transfer[minor[j], line]
            solve_pushes(ldl, offset[s], count, z)
            for i in range(count):
                z[count] -= z[i] * push[pushed[s, i], weak]
            if not abs(z[count]) <= limit_mw[weak]:
                continue
            for j in range(lines):
                after[j] = of_supply * flow_mw[d, 0, j] - of_demand * flow_mw[d, 1, j] + shift_flow_mw[j]
            for i in range(minors):
                add_row(after, change[i], transfer, minor[i])
            for i in range(count):
                add_row(after, -z[i], push, pushed[s, i])
            within = 0
            for j in range(lines):
                within += abs(after[j]) <= limit_mw[j]
            if within == lines:
                unproven[r] = False
                for earlier in range(place, 0, -1):
                    order[earlier] = order[earlier - 1]
                order[0] = d
                break
            weak = 0
            while weak < lines - 1 and abs(after[weak]) <= limit_mw[weak]:
                weak += 1
            weak_line[d] = weak
    return unproven


@inlined
def _outside_largest(island: np.ndarray, row: int, members: np.ndarray, minor: np.ndarray) -> tuple[int, int]:
    """The largest island, and how many buses lie outside it. Those go into `minor`."""
    main = minors = 0
    for bus in range(len(members)):
        members[bus] = 0
        members[island[row, bus]] += 1
        if members[island[row, bus]] > members[main]:
            main = island[row, bus]
    for bus in range(len(members)):
        if island[row, bus] != main:
            minor[minors] = bus
            minors += 1
    return main, minors


@inlined
def _rescale(
    power_mw: np.ndarray,
    total: np.ndarray,
    d: int,
    island: np.ndarray,
    row: int,
    main: int,
    minor: np.ndarray,
    minors: int,
    scale: np.ndarray,
    change: np.ndarray,
) -> float:
    """Balance each island of dispatch `d` by scaling, and return the load that is left.

    `scale` gets each island's two factors, and `change` what they add at the minor buses.
    """
    for side in range(2):
        scale[side, main] = total[d, side]
        for i in range(minors):
            scale[side, minor[i]] = 0
        for i in range(minors):
            scale[side, island[row, minor[i]]] += power_mw[d, side, minor[i]]
            scale[side, main] -= power_mw[d, side, minor[i]]
    served = 0.0
    for i in range(minors + 1):
        first = minor[i] if i < minors else main
        kept = max(0.0, min(scale[0, first], scale[1, first]))
        served += kept
        for side in range(2):
            scale[side, first] = kept / scale[side, first] if kept > 0 else 0.0
    for i in range(minors):
        bus, first = minor[i], island[row, minor[i]]
        change[i] = (scale[0, first] - scale[0, main]) * power_mw[d, 0, bus]
        change[i] -= (scale[1, first] - scale[1, main]) * power_mw[d, 1, bus]
    return served
