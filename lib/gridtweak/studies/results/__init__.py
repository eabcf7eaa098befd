"""What the verbs return. Each result is frozen, and shows as a small table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid
from gridtweak.grid.tolerances import WHOLE
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.studies.results.shown import Shown

_UNKNOWN = Coverage(seen=0, total=1, excluded=0)  # for a result that was pickled without one


@dataclass(frozen=True, repr=False, eq=False)
class Cascade(Shown):
    """What an attack sets off.

    Attributes:
        attack: The lines removed.
        tripped: For each stage that ran, the lines that it tripped.
        failed: The attack and all the trips.
        allowed: False if the islanding rule rules the attack out. The stages stop there.
        flow_mw: The flows when each stage begins: a row for each line, a column for each stage from 1.
            From a stop on, they are the flows once the devices have moved.
        stopped_at: The stage in which fast devices clear every overload, so that nothing more trips. Or None.
        reactance_factor: The factor on each line whose reactance they change for that. Others may do as well.
        opened: The lines that fast switches open for that. They do not count as failed.
    """

    attack: Lines
    tripped: tuple[Lines, ...]
    failed: Lines
    allowed: bool
    flow_mw: pd.DataFrame
    stopped_at: int | None = field(default=None, repr=False)
    reactance_factor: Mapping[int, float] = field(default_factory=dict, repr=False)
    opened: Lines = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """One that was pickled before there were fast devices has no setting."""
        vars(self).update({"reactance_factor": {}} | state)


@dataclass(frozen=True, repr=False, eq=False)
class Response(Shown):
    """The operator's best answer to an outage, checked against the equations of its physics.

    Attributes:
        out: The lines that are out.
        served_mw: The load served.
        shed_mw: The load not served.
        gain_mw: How much of the load served is owed to the devices and switches.
        reactance_factor: The factor on each line whose reactance changes.
        flow_mw: Flows by line. In AC, the real power that enters it at its first bus.
        generation_mw: Generation by bus, with any negative load counted in.
        demand_mw: Load served by bus.
        opened: The lines that the operator opens, if it has switches.
        proven: Whether no response sheds less. In AC that takes a shed equal to `least_shed_mw`; any other
            is a local optimum. In DC only a time limit leaves it false.
        least_shed_mw: In AC, a lower bound on the shed, whatever the devices. In DC this and the next five are None.
        voltage_pu: Voltages by bus, 0 where it is dark.
        angle_deg: Their angles, from each island's reference.
        generation_mvar: Reactive generation by bus.
        shunt_share: How much of each bus's shunt is kept on.
        flow_mva: By line, the apparent power at whichever end has more.
        notes: What was searched, and what was assumed.
    """

    out: Lines
    served_mw: float
    shed_mw: float
    gain_mw: float
    reactance_factor: dict[int, float]
    flow_mw: pd.Series
    generation_mw: pd.Series
    demand_mw: pd.Series
    opened: Lines = ()
    proven: bool = field(default=True, repr=False)
    least_shed_mw: float | None = field(default=None, repr=False)
    voltage_pu: pd.Series | None = field(default=None, repr=False)
    angle_deg: pd.Series | None = field(default=None, repr=False)
    generation_mvar: pd.Series | None = field(default=None, repr=False)
    shunt_share: pd.Series | None = field(default=None, repr=False)
    flow_mva: pd.Series | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True, repr=False, eq=False)
class WorstCase(Shown):
    """The attack after which the best response sheds the most.

    Attributes:
        attack: The lines removed.
        shed_mw: The load that it sheds.
        shed_bound_mw: No allowed attack sheds more.
        proven: Whether the search was complete, or the two figures above met. In AC, whether this
            attack's lower bound, `response.least_shed_mw`, reaches `shed_bound_mw`.
        excluded: How many attacks the islanding rule ruled out, among those that the search reached.
        cascade: What the attack sets off.
        response: The operator's answer.
        history: A row for each step, with the `attack` tried, and `shed_mw` and `shed_bound_mw` so far.
        unsolved: In AC, the attacks after which no solution was found for some island. It goes dark.
        notes: What a time limit left undone, such as any useful bound. In AC, what was searched and assumed.
        settled_share: The share of all attacks that are known to shed no more than this one, or in AC were tried.
        coverage: The attacks that were reached. Algorithm 1 lists none, so they are counted afterwards: as many
            as time allows, or the first million if there are over a billion.
    """

    attack: Lines
    shed_mw: float
    shed_bound_mw: float
    proven: bool
    excluded: int
    cascade: Cascade
    response: Response
    history: pd.DataFrame
    unsolved: tuple[Lines, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    settled_share: float = field(default=1, repr=False)
    coverage: Coverage = field(default=_UNKNOWN, repr=False)


@dataclass(frozen=True, repr=False, eq=False)
class MaxEfficacy(Shown):
    """The attack on which devices gain the most.

    Attributes:
        attack: The lines removed.
        gain_mw: The gain.
        lines: Where the devices sit. If fast ones stop the cascade, these are the lines that do.
        gain_bound_mw: No allowed attack gains more.
        proven: Whether the gain has met its bound.
        excluded: As in `WorstCase`.
        cascade: What the attack sets off.
        response: The operator's answer, with devices. Its own `gain_mw` leaves out what a stop gains.
        coverage: As in `WorstCase`.
        notes: Says so if the search did not finish, and so has no useful bound.
    """

    attack: Lines
    gain_mw: float
    lines: Lines
    gain_bound_mw: float
    proven: bool
    excluded: int
    cascade: Cascade
    response: Response
    coverage: Coverage = field(default=_UNKNOWN, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True, repr=False, eq=False)
class Hardening(Shown):
    """Reactances set before the attack, and the worst attack on them.

    Attributes:
        reactance_factor: The factor on each line whose reactance changes.
        attack: The worst attack found on the hardened grid.
        lines_lost: The attack and its trips.
        lines_lost_untweaked: The same for the worst attack found with no devices.
        lines_lost_bounds: No setting loses fewer than the first, and this one loses no more than the second.
            On a grid of settings, the first holds for that grid only.
        proven: Whether those bounds have met, over the whole continuous range.
        step: The spacing of the factors tried, or None for the continuous range.
        margin_mw: How far any line is from overloading the intact grid, or from changing this cascade.
        excluded: How many attacks the islanding rule rules out on the hardened grid.
        cascade: What the attack sets off.
        reactance_error: What the adversary adds to each reactance: lines by stages.
        history: A row for each round, with the setting tried and both bounds so far.
        coverage: The attacks among which `excluded` was counted. That is all, unless time ran out or there
            are over a billion.
        worst_shed_mw: The most that any allowed attack sheds, with the setting left in place for the response.
            Saving lines can raise it. None if attacks times lines come to over ten million, or time ran out: then
            call `worst_case` on `grid.scale_reactance(reactance_factor)`.
        worst_shed_untweaked_mw: The same with no devices.
    """

    reactance_factor: dict[int, float]
    attack: Lines
    lines_lost: int
    lines_lost_untweaked: int
    lines_lost_bounds: tuple[int, int]
    proven: bool
    step: float | None
    margin_mw: float
    excluded: int
    cascade: Cascade
    reactance_error: pd.DataFrame
    history: pd.DataFrame
    coverage: Coverage = field(default=_UNKNOWN, repr=False)
    worst_shed_mw: float | None = None
    worst_shed_untweaked_mw: float | None = None


@dataclass(frozen=True, repr=False, eq=False)
class HardeningEfficacy(Shown):
    """The attack against which reactances set beforehand save the most lines.

    Attributes:
        attack: The lines removed.
        reactance_factor: The factor on each line whose reactance changes.
        lines_saved: Lines lost without the setting, less those lost with it.
        lines_saved_bound: No attack and setting save more. On a grid of settings, this holds for that grid only.
        proven: Whether the bound is met, over the whole continuous range.
        step: As in `Hardening`.
        margin_mw: As in `Hardening`.
        excluded: How many attacks the islanding rule rules out with no devices.
        cascade: What the attack sets off with the setting.
        cascade_untweaked: And without it.
        coverage: As in `Hardening`.
        attack_shed_mw: What that attack sheds, with the setting left in place for the response. None if there is none.
        attack_shed_untweaked_mw: And with no devices. Saving lines need not save load.
    """

    attack: Lines
    reactance_factor: dict[int, float]
    lines_saved: int
    lines_saved_bound: int
    proven: bool
    step: float | None
    margin_mw: float
    excluded: int
    cascade: Cascade
    cascade_untweaked: Cascade
    coverage: Coverage = field(default=_UNKNOWN, repr=False)
    attack_shed_mw: float | None = None
    attack_shed_untweaked_mw: float | None = None


class Solved(float):
    """The objective of a model that `solve_model` solved: a number like any other.

    Attributes:
        bound: The solver's proof that no solution is better than this. Infinite if it gave none.
    """

    bound: float

    @property
    def proven(self) -> bool:
        """Whether the objective has met its bound."""
        tolerance = WHOLE * max(1.0, abs(self))
        return Bounds(found=float(self), bound=self.bound, gap=tolerance, minimizing=self.bound < self).proven


@dataclass(frozen=True, repr=False, eq=False)
class Study(Shown, Mapping[str, pd.DataFrame]):
    """The findings on one grid. It is also a mapping from the names of its six tables to the tables.

    Attributes:
        grid: The grid as dispatched.
        notes: What was assumed, or could not be done.
        worst_case: With no devices.
        defended: The worst case with devices.
        split: The same as `followed` if the rule "exclude" leaves no harmful attack, and otherwise None.
        buses: The grid's first table, as `save_case` writes it.
        lines: Its second.
        worst_attacks: The worst with no devices: `attack`, its `trips` and `shed_mw`. `attrs` is as in `efficacy`.
            If the intact grid sheds load, only those that shed more, with the difference as `harm_mw`.
        line_counts: How often each line is `attacked` and `tripped` in those.
        gains: As `efficacy`, on every single outage and then on those attacks. `attrs["tried"]` counts these.
            `attrs["seen"]` adds the attacks that are ruled out, or known to shed nothing.
        placements: As `place`, but the mean is over the `attrs["attacks"]` worst of them, 200 at most. With
            many sites it has only the ten best.
        intact_shed_mw: What the grid sheds with no attack.
        followed: The worst case with every cascade followed, by the rule "balance". None if the threat's own
            rule is known to rule nothing out.
        followed_gain: Likewise, the largest gain.
    """

    grid: Grid
    notes: tuple[str, ...]
    worst_case: WorstCase
    defended: WorstCase
    split: WorstCase | None
    buses: pd.DataFrame
    lines: pd.DataFrame
    worst_attacks: pd.DataFrame
    line_counts: pd.DataFrame
    gains: pd.DataFrame
    placements: pd.DataFrame
    intact_shed_mw: float = 0.0
    followed: WorstCase | None = None
    followed_gain: MaxEfficacy | None = None

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name]

    def __len__(self) -> int:
        return len(self._tables)

    @property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}

    def _rows(self) -> dict[str, str]:
        rows = {"grid": repr(self.grid), "notes": " ".join(self.notes)}
        for name, value in vars(self).items():
            if isinstance(value, WorstCase | MaxEfficacy):
                rows[name] = repr(value)
        for name, table in self.items():
            rows[name] = f"{len(table):,} rows"
        return rows
