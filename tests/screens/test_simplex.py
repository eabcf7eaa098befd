"""The small dual simplex, held against SciPy on the LP that its docstring states."""

import numpy as np
import pytest
from scipy.optimize import linprog

from gridtweak.screens import simplex


class Lp:
    """Each x starts at 0, its cheapest value."""

    def __init__(self, points, slopes, most_rows=8):
        self.points = np.array(points, dtype=float)
        self.slopes = np.array(slopes, dtype=float)
        self.rows = []
        self.tableau = simplex.tableau(len(points), most_rows)
        for c in range(len(points)):
            simplex.set_variable(self.tableau, c, 0.0, tuple(self.points[c]), tuple(self.slopes[c]))

    @property
    def x(self):
        return self.tableau.value[: len(self.points)]

    def add(self, terms, offset, soft, hard, penalty=0.0):
        """Add the row y = terms·x + offset, and say whether an optimum was found."""
        terms = np.array(terms, dtype=float)
        now = terms @ self.x + offset
        simplex.add_row(self.tableau, len(self.rows), terms, now, (-hard, -soft, soft, hard), penalty)
        self.rows.append((terms, offset, soft, hard, penalty))
        return simplex.optimize(self.tableau, len(self.rows))

    def cost(self):
        used = np.clip(self.x[:, None], self.points[:, :-1], self.points[:, 1:]) - self.points[:, :-1]
        over = [penalty * max(abs(a @ self.x + b) - soft, 0) for a, b, soft, _, penalty in self.rows]
        return (used * self.slopes).sum() + sum(over)

    def by_scipy(self):
        """A variable for each piece of each x, and one for each row's excess over its soft limit."""
        count = len(self.rows)
        below = []
        sides = []
        for row, (terms, offset, soft, _, _) in enumerate(self.rows):
            for way in (1, -1):
                below.append(np.r_[way * terms.repeat(3), -np.eye(count)[row]])
                sides.append(soft - way * (offset + terms @ self.points[:, 0]))
        costs = np.r_[self.slopes.ravel(), [penalty for *_, penalty in self.rows]]
        bounds = [(0, length) for length in np.diff(self.points).ravel()]
        bounds += [(0, hard - soft) for _, _, soft, hard, _ in self.rows]
        return linprog(costs, below, sides, bounds=bounds)

    def is_feasible(self):
        in_range = (self.x >= self.points[:, 0] - 1e-7) & (self.x <= self.points[:, 3] + 1e-7)
        return in_range.all() and all(abs(a @ self.x + b) <= hard + 1e-7 for a, b, _, hard, _ in self.rows)


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_each_new_row_gives_scipys_optimum(seed, degenerate):
    rng = np.random.default_rng(seed)

    def draw(low, high, size=None):
        """Whole numbers make ties, and pieces of no length."""
        return rng.integers(low, high + 1, size) * 1.0 if degenerate else rng.uniform(low, high, size)

    middle = draw(0, 2, 10)
    points = np.c_[-draw(0, 4, 10), np.zeros(10), middle, middle + draw(0, 3, 10)]
    cost = draw(1, 2, 10)
    lp = Lp(points, np.c_[-cost, cost, cost + draw(0, 3, 10)])
    for _ in range(6):
        soft = draw(0, 2)
        is_solved = lp.add(draw(-1, 1, 10), draw(-5, 5), soft, soft + draw(0, 1), draw(0, 2))
        expected = lp.by_scipy()
        assert is_solved == expected.success
        if not is_solved:
            break
        assert lp.is_feasible() and lp.cost() == pytest.approx(expected.fun, abs=1e-7)


def two_units():
    return Lp([(-1, 0, 2, 5), (-1, 0, 4, 4)], [(-1, 1, 10), (-3, 3, 3)])


def test_by_hand():
    """The first unit is the cheaper for 2, and then the second for 4."""
    lp = two_units()
    assert lp.add([1, 1], -7, soft=0, hard=0) and lp.x.tolist() == pytest.approx([3, 4])


def test_a_penalty_is_paid_where_moving_is_dearer():
    lp = two_units()
    assert lp.add([1, 1], -7, soft=0, hard=6, penalty=2.0) and lp.x.tolist() == pytest.approx([2, 0])


def test_a_row_out_of_reach_is_infeasible():
    assert not two_units().add([1, 1], -9.5, soft=0, hard=0)
    assert not two_units().add([0, 0], 1, soft=0, hard=0)


def test_a_row_that_repeats_another_changes_nothing_and_one_that_contradicts_it_fails():
    lp = two_units()
    assert lp.add([1, 1], -3, soft=0, hard=0) and lp.add([2, 2], -6, soft=0, hard=0)
    assert lp.x.tolist() == pytest.approx([2, 1])
    assert not lp.add([1, 1], -4, soft=0, hard=0)
