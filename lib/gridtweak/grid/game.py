"""What the adversary and the operator may do."""

from dataclasses import dataclass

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
    """

    k: int
    stages: int = 0
    islanding: str = "exclude"
    lines: Lines | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", check_count("k", self.k))
        object.__setattr__(self, "stages", check_count("stages", self.stages))
        check_choice("islanding rule", self.islanding, ("exclude", "balance"))
        if self.lines is not None:
            object.__setattr__(self, "lines", check_lines("Threat.lines", self.lines))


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
    """

    count: int = 0
    low: float = 0.2
    high: float = 1.2
    lines: Lines | None = None
    switches: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", check_count("The device count", self.count))
        object.__setattr__(self, "switches", check_count("switches", self.switches))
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
