"""The attacks on which a study tries devices: every single outage, and then the worst of the rest.

Of a listed threat, every outage counts as single here, as each is one event to its planner.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.game import Lines
from gridtweak.grid.network import positions
from gridtweak.outages.attacks import as_rows, lines_in
from gridtweak.physics.flow import dc_flows
from gridtweak.running import progress
from gridtweak.search.findings import Findings, Gain
from gridtweak.search.gains import GainScanner
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.studies.results.tables import coverage_of, gains_table

_BATCH = 32  # attacks; those of an unfinished batch do not count as tried


class Shortlist:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        threat = problem.threat
        self._singles = replace(
            problem, threat=threat if threat.is_listed else replace(threat, k=min(threat.k, 1))
        )
        self.tried: set[Lines] = set()
        self._ruled_out: set[Lines] = set()
        self._gains: list[Gain] = []

    def _scanner(self, deadline: Deadline) -> GainScanner:
        return GainScanner(replace(self._singles, deadline=deadline))

    def try_singles(self, deadline: Deadline) -> None:
        """The intact grid, and then each outage, the busiest first. It goes on from where time last ran out."""
        if deadline.passed or self._singles_coverage().complete:
            return
        net = self._problem.net
        carried_mw = np.abs(dc_flows(net))
        intact, *outages = net.attacks(self._singles.threat)
        outages.sort(key=lambda out: -carried_mw[positions(out)].sum())
        settled = self.tried | self._ruled_out
        attacks = as_rows([attack for attack in (intact, *outages) if attack not in settled])
        scanner = self._scanner(deadline)
        with progress("gains", len(attacks)) as bar, deadline.enforced():
            for first in range(0, len(attacks), _BATCH):
                some = attacks[first : first + _BATCH]
                batch = scanner.attacks.follow(some)
                if scanner.scan([batch], bar.update).seen < first + len(some):
                    break
                allowed = set(map(lines_in, batch.attacks))
                self.tried |= allowed
                self._ruled_out |= set(map(lines_in, some)) - allowed
        self._gains += scanner.findings.found
        self.tried |= {gain.attack for gain in self._gains}

    def try_listed(self, attacks: pd.DataFrame, deadline: Deadline) -> None:
        """These rows of `worst_attacks`. None on several lines is tried while a single outage waits."""
        self.try_singles(deadline)
        waiting = [(row.attack, row.failed) for row in attacks.itertuples() if row.attack not in self.tried]
        if waiting and self._singles_coverage().complete and not deadline.passed:
            findings = self._scanner(deadline).scan_listed(waiting)
            self._gains += findings.found
            self.tried |= {attack for attack, _ in waiting[: findings.seen]}

    def _singles_coverage(self) -> Coverage:
        tried = sum(len(attack) <= self._singles.threat.k for attack in self.tried)
        excluded = len(self._ruled_out)
        return Coverage(seen=tried + excluded, total=self._singles.total, excluded=excluded)

    def table(self, attacks: pd.DataFrame, lists_all_that_shed: bool) -> pd.DataFrame:
        """As `efficacy`. `attacks` also says which others are ruled out, and which shed nothing and so gain nothing."""
        listed = coverage_of(attacks)
        excluded = listed.excluded if listed.complete else len(self._ruled_out)
        seen = len(self.tried) + excluded
        if listed.complete and lists_all_that_shed:
            seen = listed.total - len(set(attacks.attack) - self.tried)
        in_order = sorted(self._gains, key=lambda gain: (len(gain.attack), gain.attack))
        table = gains_table(self._problem, Findings(found=in_order, seen=seen, excluded=excluded))
        table.attrs["tried"] = len(self.tried)
        table.attrs["singles"] = self._singles_coverage()
        return table
