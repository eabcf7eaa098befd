"""Whether a verb's arguments fit together."""

from typing import TYPE_CHECKING

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import check_choice, check_count, check_type
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.running import check_jobs
from gridtweak.solve.problem import Problem
from gridtweak.studies.constraints import Constraints, constrained
from gridtweak.studies.simulation import check_stages

if TYPE_CHECKING:
    from gridtweak.studies.in_ac import AcStudy

NO_DEVICES = Devices()


def checked(
    grid: Grid,
    threat: Threat,
    devices: Devices = NO_DEVICES,
    time_limit_s: float | None = None,
    jobs: int = 1,
    constraints: Constraints | None = None,
) -> Problem:
    deadline = Deadline.after(time_limit_s)
    net = network(grid)
    if constraints is not None:
        net = constrained(net, constraints)
    check_type("threat", threat, Threat, "Threat(k=2)")
    check_type("devices", devices, Devices, "Devices(count=2)")
    net.attack_lines(threat)  # these two refuse a line that the grid lacks
    net.device_lines(devices)
    check_stages(net, threat)
    return Problem(net=net, threat=threat, devices=devices, deadline=deadline, jobs=check_jobs(jobs))


def is_ac(physics: str) -> bool:
    check_choice("physics", physics, ("dc", "ac"))
    return physics == "ac"


def in_ac(grid: Grid, problem: Problem) -> "AcStudy":
    """The verbs in AC. That wing loads only now."""
    from gridtweak.studies.in_ac import AcStudy

    return AcStudy.of(grid, problem)


def or_none(devices: Devices | None) -> Devices:
    return NO_DEVICES if devices is None else devices


def check_top(top: int | None) -> int | None:
    return None if top is None else check_count("top (or None for all)", top)
