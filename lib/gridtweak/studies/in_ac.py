"""The verbs under the full power-flow equations: from a survey of the attacks to their results."""

import math
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.ac.check import line_powers
from gridtweak.ac.network import assumptions
from gridtweak.ac.sites import MOST_CHOICES, Outcome, choices, each, shed_with, with_devices, without_devices
from gridtweak.ac.solver import AcSolver
from gridtweak.ac.survey import Survey
from gridtweak.grid.errors import InputError, SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid
from gridtweak.models._response import has_own_constraints
from gridtweak.running import progress
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.studies.results import Cascade, MaxEfficacy, Response, WorstCase
from gridtweak.studies.results.tables import coverage_of, labelled, ranking, sorted_by
from gridtweak.studies.simulation import by_line, simulated
from gridtweak.studies.stopping import cut_short


def _require_expressible(problem: Problem) -> None:
    if problem.devices.switches:
        raise InputError(
            "The AC response cannot open lines. Set switches=0, and add a line to the outage instead."
        )
    if has_own_constraints(problem.net):
        raise InputError('The response has a constraint that the AC model lacks. Use physics="dc".')


class AcStudy:
    """Questions about one grid and one threat, which share their solves."""

    def __init__(self, solver: AcSolver, problem: Problem, survey: Survey | None = None) -> None:
        """A `survey` that is given is taken as it stands."""
        _require_expressible(problem)
        self.solver = solver
        self.ac = solver.ac
        self.problem = problem
        self.tolerance = problem.net.tolerance
        self.load_mw = float(self.ac.load_mw.sum())
        self.can_act = problem.net.can_use(problem.devices)
        self._given = survey

    @classmethod
    def of(cls, grid: Grid, problem: Problem) -> "AcStudy":
        _require_expressible(problem)  # before any complaint about the grid's data
        return cls(AcSolver.of(grid), problem)

    def with_devices(self, problem: Problem) -> "AcStudy":
        """For the same threat, with other devices. It shares this survey, or for fast devices its solves."""
        if problem.is_fast:
            return AcStudy(self.solver, problem, Survey(self.solver, problem.within(0.5), self.survey.plain))
        return AcStudy(self.solver, problem, self.survey)

    @cached_property
    def survey(self) -> Survey:
        return self._given or Survey(self.solver, self.problem.within(0.5 if self.can_act else 1))

    def _turns(self, problem: Problem) -> Iterator[Survey]:
        """The survey, for devices to be tried on. Time that they leave goes back to it, and they get another turn."""
        survey = self.survey
        seen = 0
        while self.can_act and survey.seen > seen:
            seen = survey.seen
            yield survey
            if seen < problem.total and not self._given:
                survey.go_on(problem.within(0.7))

    def respond(self, out: Lines) -> Response:
        plain = without_devices(self.solver, self.problem, out)
        return self._response(out, with_devices(self.solver, self.problem, out, plain))

    def _response(self, out: Lines, found: Outcome) -> Response:
        ac = self.ac
        devices = self.problem.devices
        sites = found.ties[0]
        solution = self.solver.solve(out, sites, (devices.low, devices.high))
        if solution is None:  # it was solved before, and a solve depends only on what is asked
            raise SolverError(
                f"With lines {list(out)} out, an AC solution was lost. Please report this fault."
            )
        state = solution.state
        base_mva = ac.net.base_mva
        buses = pd.Index(ac.net.buses, name="bus")
        powers = line_powers(ac, state) * base_mva
        drawn = ac.load * state.load_share * base_mva
        embedded = np.where(drawn.real < 0, -drawn, 0)  # a negative load
        by_bus = {
            "generation_mw": state.generation.real * base_mva + embedded.real,
            "generation_mvar": state.generation.imag * base_mva + embedded.imag,
            "demand_mw": np.maximum(drawn.real, 0),
            "voltage_pu": state.voltage,
            "angle_deg": np.degrees(state.angle),
            "shunt_share": state.shunt_share,
        }
        return Response(
            out=out,
            served_mw=self.load_mw - solution.shed_mw,
            shed_mw=solution.shed_mw,
            gain_mw=found.plain_mw - solution.shed_mw if sites else 0.0,
            reactance_factor={line: float(state.factor[line - 1]) for line in sites},
            flow_mw=by_line(powers[0].real + 0.0),
            flow_mva=by_line(np.abs(powers).max(axis=0)).rename("flow_mva"),
            proven=self._bounds(solution.shed_mw, found.least_mw).proven,
            least_shed_mw=found.least_mw,
            notes=(*self._dark_note(solution.unsolved), *self._notes([found], stages=0)),
            **{name: pd.Series(values, buses, name=name) for name, values in by_bus.items()},
        )

    def _dark_note(self, unsolved: np.ndarray) -> Iterator[str]:
        if unsolved.any():
            first = self.ac.net.buses[unsolved.argmax()]
            yield (
                f"No AC solution was found, from any start, for the buses that are now dark ({unsolved.sum():,}, first "
                f"bus {first!r}), so their {self.ac.load_mw[unsolved].sum():,.6g} MW of load is shed. There may be "
                "none: check that the units can absorb the lines' charging, and the limits on voltage."
            )

    def _notes(self, outcomes: list[Outcome], stages: int, failures: int = 0) -> tuple[str, ...]:
        devices = self.problem.devices
        failures += sum(found.failures for found in outcomes)
        said = {
            "An AC shed above its lower bound is a local optimum.": any(
                found.may_improve for found in outcomes
            ),
            "The stages ran in DC; only the response is in AC.": stages,
            "One device was tried on every line that could help.": self.can_act
            and all(f.complete for f in outcomes),
            "The time limit ended the search among devices early.": not all(f.complete for f in outcomes),
            f"Each further device was tried on every line, beside the best lines so far. Only where there are at most "
            f"{MOST_CHOICES} choices of lines were all tried.": self.can_act and devices.count > 1,
            f"For {failures:,} choices of lines, no solution was found from any start.": failures,
            "An island for which no AC solution was found goes dark, and all its load counts as shed.": any(
                found.goes_dark for found in outcomes
            ),
        }
        return (*(note for note, applies in said.items() if applies), *assumptions(self.ac))

    def _bounds(self, shed_mw: float, least_mw: float) -> Bounds:
        return Bounds(shed_mw, least_mw, gap=self.tolerance.gap_mw, minimizing=True)

    def _coverage(self, untried: Container[Lines] = ()) -> Coverage:
        """An attack is not settled if its outage is `untried`, or time ended the search among its devices."""
        survey = self.survey
        unsettled = sum(out in untried or not survey.best(out).complete for out in survey.failed.values())
        return survey.coverage(self.problem).less(unsettled)

    def _labelled(
        self, table: pd.DataFrame, coverage: Coverage, bounds: Iterable[Bounds], failures: int = 0
    ) -> pd.DataFrame:
        outcomes = [self.survey.best(out) for out in self.survey.plain]
        table.attrs["notes"] = self._notes(outcomes, self.problem.threat.stages, failures)
        return labelled(table, coverage, *bounds)

    def _plain_bounds(self) -> list[Bounds]:
        """A gain is the difference of two local optima. It is exact only where there is none to be had."""
        outcomes = self.survey.plain.values() if self.can_act else ()
        return [self._bounds(found.shed_mw, found.least_mw) for found in outcomes]

    def worst_attacks(self, top: int | None) -> pd.DataFrame:
        survey = self.survey
        for turn in self._turns(self.problem):
            turn.try_on_worst(self.problem, math.inf if top is None else max(top, 1))
        rows = [(attack, out, *survey.best(out)[:2]) for attack, out in survey.failed.items()]
        table = pd.DataFrame(rows, columns=["attack", "failed", "shed_mw", "least_shed_mw"])
        harmful = table[table.shed_mw > self.tolerance.no_gain_mw]
        table = sorted_by(harmful, "shed_mw", self.tolerance).iloc[:top]
        return self._labelled(table, self._coverage(), map(self._bounds, table.shed_mw, table.least_shed_mw))

    def worst_case(self) -> WorstCase:
        label = self.worst_attacks(1).attrs
        survey = self.survey
        steps: list[tuple[Lines, Outcome]] = []
        for attack, out in survey.failed.items():
            found = survey.best(out)
            if not steps or self._is_worse(found, steps[-1][1]):
                steps.append((attack, found))
        attack, found = steps[-1]
        response = self._response(survey.failed[attack], found)
        coverage = survey.coverage(self.problem)
        bound_mw = response.shed_mw if coverage.complete else self.load_mw
        history = pd.DataFrame([(lines, step.shed_mw, self.load_mw) for lines, step in steps])
        history = history.set_axis(["attack", "shed_mw", "shed_bound_mw"], axis=1).rename_axis("step")
        history.iloc[-1, -1] = bound_mw
        notes = label["notes"]
        if not coverage.complete:
            notes += (f"The time allowed for {coverage.seen:,} of the attacks, on the busiest lines first.",)
        return WorstCase(
            attack=attack,
            shed_mw=response.shed_mw,
            shed_bound_mw=bound_mw,
            proven=Bounds(found.least_mw, bound_mw, gap=self.tolerance.gap_mw).proven,
            excluded=coverage.excluded,
            cascade=self._cascade(attack),
            response=response,
            history=history,
            unsolved=coverage.unsolved,
            notes=notes,
            settled_share=1 if coverage.complete else coverage.seen / coverage.total,
            coverage=coverage,
        )

    def _cascade(self, attack: Lines) -> Cascade:
        events = simulated(self.problem.net, attack, self.problem.threat)
        stop = self.survey.stops.get(attack)
        return cut_short(self.problem.net, events, stop) if stop else events

    def _is_worse(self, found: Outcome, incumbent: Outcome) -> bool:
        """Of two that tie, one that is proven goes before one that is not."""
        more_mw = found.shed_mw - incumbent.shed_mw
        if abs(more_mw) <= self.tolerance.tie_mw:
            return incumbent.may_improve and not found.may_improve
        return more_mw > 0

    def largest_gain(self, most: int) -> MaxEfficacy:
        """Among the `most` outages with the most to gain."""
        gains = self.efficacy(most=most)
        survey = self.survey
        attack = gains.attack[0] if len(gains) else ()
        out = survey.failed[attack]
        response = self._response(out, survey.best(out))
        room_mw = self.can_act * max(
            survey.without_devices_mw(each) - survey.plain[end].least_mw
            for each, end in survey.failed.items()
        )
        bound_mw = room_mw if survey.coverage(self.problem).complete else self.load_mw
        least_mw = 0.0  # as a better response without devices may exist
        return MaxEfficacy(
            attack=attack,
            gain_mw=survey.without_devices_mw(attack) - response.shed_mw if len(gains) else 0.0,
            lines=gains.lines[0] if len(gains) else (),
            gain_bound_mw=bound_mw,
            proven=Bounds(least_mw, bound_mw, gap=self.tolerance.gap_mw).proven,
            excluded=survey.excluded,
            cascade=self._cascade(attack),
            response=response,
            coverage=coverage_of(gains),
        )

    def efficacy(self, *, ties: bool = False, most: int | None = None, share: float = 1.0) -> pd.DataFrame:
        """On the `most` outages with the most to gain, in this share of the time left."""
        survey = self.survey
        allowed = self.problem.within(share)
        for turn in self._turns(allowed):
            outages = turn.by_possible_gain()
            if allowed.deadline.is_set:
                singles = {out for attack, out in turn.failed.items() if len(attack) <= 1}
                outages.sort(key=lambda out: out not in singles)
            turn.try_devices(allowed, outages[:most], ties=ties)
        wanted = survey.by_possible_gain() if self.can_act else []
        rows = [
            row for row in map(self._gain_row, survey.failed) if row["gain_mw"] > self.tolerance.no_gain_mw
        ]
        with allowed.deadline.enforced():
            for row in rows:
                if ties and row["stopped"]:
                    row["ties"] = survey.stop_ties(self.problem, row["attack"])
        columns = ["attack", "plain_mw", "tweaked_mw", "gain_mw", "lines", "failed", "bound_mw"]
        if self.problem.devices.fast:
            columns.append("stopped")
        table = pd.DataFrame(rows, columns=[*columns, "ties"] if ties else columns)
        table = sorted_by(table, "gain_mw", self.tolerance)
        untried = set(wanted) - set(survey.tweaked)
        table = self._labelled(table, self._coverage(untried), self._plain_bounds())
        table.attrs["tried"] = sum(out in survey.tweaked for out in survey.failed.values())
        return table

    def _gain_row(self, attack: Lines) -> dict[str, Any]:
        survey = self.survey
        plain_mw = survey.without_devices_mw(attack)
        found = survey.best(survey.failed[attack])
        stop = survey.stops.get(attack)
        ties = (tuple(stop.tweak.reactance_factor),) if stop else found.ties
        return {
            "attack": attack,
            "plain_mw": self.load_mw - plain_mw,
            "tweaked_mw": self.load_mw - found.shed_mw,
            "gain_mw": plain_mw - found.shed_mw,
            "lines": ties[0],
            "failed": survey.failed[attack],
            "bound_mw": self.load_mw - found.least_mw,
            "stopped": stop is not None,
            "ties": ties,
        }

    def place(self, min_gain_mw: float) -> pd.DataFrame:
        gains = self.efficacy(share=0.5)
        noticeable = gains[gains.gain_mw >= min_gain_mw - self.tolerance.tie_mw]
        return self.placements(noticeable, self.problem.devices.lines, coverage_of(gains))

    def placements(self, gains: pd.DataFrame, candidates: Lines | None, coverage: Coverage) -> pd.DataFrame:
        """Scores on these rows of `efficacy`, or on as many as there is time for. `coverage` is for all of them."""
        problem = self.problem
        survey = self.survey
        sites = problem.net.device_lines(replace(problem.devices, lines=candidates))
        table = pd.DataFrame(columns=["lines", "mean_gain_mw"])
        scored = 0
        failures = 0
        count = min(problem.devices.count, len(sites))
        for size in range(count if math.comb(len(sites), count) <= MOST_CHOICES else 1, count + 1):
            lines = choices(sites, size, table.lines[0] if len(table) else ())
            needed: dict[Lines, list[tuple[Lines, Lines]]] = {}  # by attack: each choice, after its outage
            with problem.deadline.enforced():
                for attack in gains.attack:
                    needed[attack] = list(zip(survey.ends(problem, attack, lines), lines, strict=True))
            trials = dict.fromkeys(chain.from_iterable(needed.values()))
            shed_mw = {}
            with progress("placements", len(trials), "solves") as bar:
                for trial, mw in each(
                    shed_with, self.solver, problem.within(1 / (1 + count - size)), trials, 8
                ):
                    shed_mw[trial] = mw
                    bar.update()
            done = [attack for attack in needed if all(trial in shed_mw for trial in needed[attack])]
            total_mw = np.zeros(len(lines))
            scored = len(done)
            for attack in done:  # a device can be left alone, so one whose solve fails gains nothing
                with_devices_mw = np.array([shed_mw[trial] for trial in needed[attack]])
                gain_mw = survey.without_devices_mw(attack) - with_devices_mw
                total_mw += np.where(gain_mw > self.tolerance.no_gain_mw, gain_mw, 0)
            failures += int(np.isnan(list(shed_mw.values())).sum())
            table = pd.DataFrame({"lines": lines, "mean_gain_mw": total_mw / max(scored, 1)})
            table = sorted_by(table, "mean_gain_mw", self.tolerance)
        table = ranking(table, "mean_gain_mw", self.tolerance)
        table = self._labelled(table, coverage.less(len(gains) - scored), self._plain_bounds(), failures)
        table.attrs["attacks"] = scored
        return table
