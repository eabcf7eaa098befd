"""The worst case by column-and-row generation: the thesis's Algorithm 1."""

from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Devices, Lines, Setting
from gridtweak.grid.network import Network
from gridtweak.models._attacker import Column, add_columns, fixed_column
from gridtweak.models._cascade import add_reach, add_twin_order, cascade_model, require_expressible
from gridtweak.models._devices import BACKWARD, FORWARD
from gridtweak.physics.cascade import failed_lines
from gridtweak.solve.ccg import Round, generate
from gridtweak.solve.highs import Ending
from gridtweak.solve.incumbent import Incumbent
from gridtweak.solve.operator import Operator
from gridtweak.solve.problem import Problem
from gridtweak.solve.replay import solve_for_attack
from gridtweak.solve.response import best_response
from gridtweak.solve.tightening import angle_gap_bounds


def improve_by_columns(incumbent: Incumbent, problem: Problem, columns: str = "reactances") -> None:
    """Run Algorithm 1 from the incumbent, and give it each round's attack and bound."""
    load_mw = float(problem.net.load_mw.sum())
    rounds = []
    with problem.deadline.extended(GRACE_S).enforced():
        rounds = algorithm_1(problem, incumbent.attack, columns)
    for round_ in rounds:
        if round_.best != incumbent.attack:
            incumbent.attack = round_.best
            incumbent.tweak = None
        # The rounds minimize the load served, so their upper bound is a lower bound on the worst shed.
        incumbent.shed_mw = load_mw - round_.upper
        incumbent.bound_mw = min(incumbent.bound_mw, load_mw - round_.lower)
        incumbent.note(round_.tried)


def algorithm_1(problem: Problem, first: Lines, columns: str = "reactances") -> list[Round]:
    """From the attack `first`, rounds whose bounds are on the load served, in MW."""
    net = problem.net
    threat = problem.threat
    devices = problem.devices
    require_expressible(net, threat)
    load_mw = float(net.load_mw.sum())
    most_gap = None
    if threat.stages:
        with problem.deadline.enforced():
            most_gap = angle_gap_bounds(net, threat, problem.deadline.share(0.5))

    def master(found: list[Column], best: Lines, served_mw: float) -> tuple[Lines, float]:
        model = cascade_model(net, threat)
        if most_gap:
            add_reach(model, threat.k, most_gap)
        add_twin_order(model, net.device_lines(devices))
        add_columns(model, found, served_mw + net.tolerance.gap_mw)
        attack, outcome = solve_for_attack(model, threat, best, problem.deadline)
        if outcome.ending is Ending.INFEASIBLE:
            raise SolverError(
                'HiGHS found the master problem infeasible, which it is not. Use method="search".'
            )
        return attack, outcome.bound * net.base_mva

    def subproblem(attack: Lines) -> tuple[float, Column]:
        out = failed_lines(net, attack, threat) or ()
        shed_mw, factors, opened = best_response(net, out, devices)
        if columns == "reactances":
            return load_mw - shed_mw, fixed_column(factors, opened)
        return load_mw - shed_mw, _binary_column(net, out + opened, factors, devices)._replace(opened=opened)

    return generate(master, subproblem, first, net.tolerance.gap_mw, problem.deadline)


def _binary_column(net: Network, out: Lines, factors: Setting, devices: Devices) -> Column:
    """The thesis's column: which lines have devices, and the direction of every flow."""
    operator = Operator(net.tweaked(factors))
    operator.shed_mw(out)
    flow = operator.plain.program.values()[operator.plain.flow]
    ways = {line: FORWARD if value >= 0 else BACKWARD for line, value in zip(net.lines, flow, strict=True)}
    return Column(dict.fromkeys(factors, (devices.low, devices.high)), ways)
