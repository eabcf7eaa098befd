"""What the adversary and the operator may do."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from gridtweak.grid.errors import InputError, check_choice, check_count, check_lines, check_number

Lines = tuple[int, ...]
Setting = dict[int, float]  # the factor on each line whose reactance changes


@dataclass(frozen=True)
class Threat:
    """An attack on up to `k` lines, and the cascade that follows it.

    Attributes:
        k: The most lines removed at once.
        stages: Rounds of overload trips before the operator responds.
        islanding: `"exclude"` rules out an attack that has split the grid when a stage begins
            (the thesis's Assumption 6). `"balance"` rescales each island and carries on.
        lines: The lines that can be attacked; `None` means any line. Any line can still trip.
        outages: If given, only these sets of lines are attacks. `Threat.listed` fills it in.
        hours_per_year: How long each of those outages lasts in a year, if that is known.
    """

    k: int
    stages: int = 0
    islanding: str = "exclude"
    lines: Lines | None = None
    outages: tuple[Lines, ...] | None = None
    hours_per_year: tuple[float, ...] | None = None

    @classmethod
    def listed(
        cls,
        outages: Iterable[Iterable[int]],
        stages: int = 0,
        islanding: str = "exclude",
        *,
        hours_per_year: Iterable[float] | None = None,
    ) -> Self:
        """The threat whose attacks are exactly these outages, and the empty one.

        An outage is any set of lines, such as a tower's two circuits or all of a busbar's. One that is listed twice
        counts once, and a line that is already out of service is passed over. `hours_per_year` has a number for each.
        """
        sets = _checked_outages(outages)
        return cls(
            k=max(map(len, sets), default=0),
            stages=stages,
            islanding=islanding,
            outages=sets,
            hours_per_year=_checked_hours(hours_per_year, len(sets)),
        )

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", check_count("k", self.k))
        object.__setattr__(self, "stages", check_count("stages", self.stages))
        check_choice("islanding rule", self.islanding, ("exclude", "balance"))
        if self.lines is not None:
            object.__setattr__(self, "lines", check_lines("Threat.lines", self.lines))
        if self.outages is not None:
            object.__setattr__(self, "outages", _checked_outages(self.outages))
        hours_per_year = _checked_hours(self.hours_per_year, len(self.outages or ()))
        object.__setattr__(self, "hours_per_year", hours_per_year)

    @property
    def is_listed(self) -> bool:
        return self.outages is not None


def _checked_outages(outages: object) -> tuple[Lines, ...]:
    sets = list(outages) if isinstance(outages, Iterable) else [outages]
    for out in sets:
        if isinstance(out, str) or not isinstance(out, Iterable):
            raise InputError(
                "Each outage is a list of line numbers: [[4, 7]] is one outage of two lines, and [[4], [7]] is two "
                f"of one. Got {outages!r:.100}. For a file, or for names, give load_outages(...).lines."
            )
    return tuple(check_lines("an outage", out) for out in sets)


def _checked_hours(hours_per_year: object, count: int) -> tuple[float, ...] | None:
    if hours_per_year is None:
        return None
    if not isinstance(hours_per_year, Iterable) or len(hours := list(hours_per_year)) != count:
        raise InputError(
            f"hours_per_year needs a number for each of the {count:,} listed outages; got {hours_per_year!r:.100}."
        )
    return tuple(check_number("Each of hours_per_year", each) for each in hours)


@dataclass(frozen=True)
class Devices:
    """Devices that each scale the reactance of one line.

    Attributes:
        count: The most lines whose reactance may change.
        low: The smallest factor on a line's reactance.
        high: The largest factor.
        lines: The lines that may carry a device; `None` means any line.
        switches: The most lines that the operator may also open, anywhere in the grid. `respond`,
            `worst_case`, `worst_attacks`, `efficacy` and the search of `max_efficacy` take it. So does
            `study`, which then scores no placement. The other verbs refuse it.
        fast: Whether they may also move before a line trips. At each stage with an overload, if some setting
            clears every overload with generation and load as they are, the cascade ends there. Otherwise the stage
            runs as usual. Switches may take part, if they split nothing. The operator then chooses devices anew.
            The mixed-integer methods and hardening refuse it.
    """

    count: int = 0
    low: float = 0.2
    high: float = 1.2
    lines: Lines | None = None
    switches: int = 0
    fast: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", check_count("The device count", self.count))
        object.__setattr__(self, "switches", check_count("switches", self.switches))
        if self.fast not in (True, False):
            raise InputError(f"fast must be True or False; got {self.fast!r}.")
        object.__setattr__(self, "fast", bool(self.fast))
        low = check_number("low", self.low, positive=True)
        high = check_number("high", self.high, positive=True)
        if not low <= 1 <= high:
            raise InputError(
                f"The device range needs 0 < low ≤ 1 ≤ high; got low={low:g}, high={high:g}. "
                "Both are factors on the line's own reactance, such as 0.2 and 1.2."
            )
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)
        if self.lines is not None:
            object.__setattr__(self, "lines", check_lines("Devices.lines", self.lines))


def refuse_switches(devices: Devices, what: str) -> None:
    if devices.switches:
        raise InputError(
            f"{what} cannot open lines. Set switches=0, or use respond, worst_case or efficacy, which can."
        )


def refuse_fast(devices: Devices, what: str) -> None:
    if devices.fast:
        raise InputError(
            f"{what} has no devices that move during a cascade. Set fast=False, or use worst_case, efficacy or "
            "place, whose search has them."
        )
