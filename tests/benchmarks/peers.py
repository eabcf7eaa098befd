"""Other ways to get our answers, each used as its documentation advises."""

import highspy
import numpy as np
from scipy import sparse

from gridtweak.grid.grid import network
from gridtweak.physics.flow import incidence_matrix


class WarmLoop:
    """One load-shedding LP in highspy. An outage changes bounds, and the simplex method starts warm."""

    def __init__(self, grid):
        net = self.net = network(grid)
        n, m, base = len(net.buses), len(net.start), net.base_mva
        M, one = incidence_matrix(net), sparse.eye_array(n)
        A = sparse.block_array(
            [[-M, one, -one, None], [-sparse.diags_array(net.reactance), None, None, M.T]]
        ).tocsr()
        self.limit, self.highs = np.where(net.in_service, net.limit_mw / base, 0), highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        low = np.r_[-self.limit, np.zeros(2 * n), np.full(n, -np.inf)]
        high = np.r_[self.limit, net.capacity_mw / base, net.load_mw / base, np.full(n, np.inf)]
        self.highs.addVars(len(low), low, high)
        self.highs.changeColsCost(n, np.arange(m + n, m + 2 * n), -np.ones(n))
        side = np.r_[np.zeros(n), net.shift_rad]
        self.highs.addRows(n + m, side, side, A.nnz, A.indptr[:-1], A.indices, A.data)

    def shed_mw(self, attack):
        highs, net = self.highs, self.net
        for line in attack:
            highs.changeColBounds(line - 1, 0, 0)
            highs.changeRowBounds(len(net.buses) + line - 1, -np.inf, np.inf)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            highs.run()
        shed_mw = net.load_mw.sum() + highs.getObjectiveValue() * net.base_mva
        for line in attack:
            highs.changeColBounds(line - 1, -self.limit[line - 1], self.limit[line - 1])
            highs.changeRowBounds(len(net.buses) + line - 1, net.shift_rad[line - 1], net.shift_rad[line - 1])
        return shed_mw
