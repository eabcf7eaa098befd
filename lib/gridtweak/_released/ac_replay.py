"""A DC answer replayed in pandapower's AC power flow. pandapower is optional."""

import warnings
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridtweak._paths import DATA
from gridtweak.formats.matpower.m_file import read_matrices
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import AnyGrid, Grid, network
from gridtweak.models._devices import WAYS
from gridtweak.models._response import response_model
from gridtweak.physics.flow import PowerFlow
from gridtweak.solve.operator import WarmModel
from gridtweak.studies.results import Response
from gridtweak.studies.simulation import by_line


def gentlest(grid: Grid, response: Response) -> Response:
    """The same response, with the tie between its dispatches broken in favour of spare capacity and short routes."""
    left = network(grid).without(response.out + response.opened).tweaked(response.reactance_factor)
    lp = WarmModel(gentle_model(left, (response.served_mw - left.tolerance.tie_mw) / left.base_mva))
    lp.program.optimum()
    generation, demand = lp.dispatch()
    generation_mw = pd.Series(generation, response.demand_mw.index)
    demand_mw = pd.Series(demand, response.demand_mw.index)
    flow_mw = by_line(PowerFlow(left).flows((generation_mw - demand_mw).to_numpy()))
    return replace(response, generation_mw=generation_mw, demand_mw=demand_mw, flow_mw=flow_mw)


class AcGrid:
    """A grid with what the DC model leaves out, from its MATPOWER file: resistance, charging and reactive power."""

    def __init__(self, grid: Grid, case: str, voltage_pu: float) -> None:
        path = DATA / f"{case}.m" if (DATA / f"{case}.m").is_file() else Path(case).expanduser()
        if not path.is_file() or path.suffix.lower() in (".mat", ".raw", ".json", ".xlsx", ".nc"):
            raise InputError(
                f"{case} has no AC data that we read. Give a MATPOWER .m file, or a bundled name."
            )
        self._net = network(grid)
        self._voltage_pu = voltage_pu
        matrices = read_matrices(path, ["bus", "gen", "branch"])
        bus = matrices["bus"].values
        gen = matrices["gen"].values
        branch = matrices["branch"].values
        self._bus = pd.DataFrame(bus[:, [3, 5]], columns=["load_mvar", "shunt_mvar"])
        self._branch = pd.DataFrame(branch[:, [2, 3, 4, 8]], columns=["r", "x", "charging", "tap"])
        gen = gen[gen[:, 7] > 0]  # in service
        units = pd.DataFrame(gen[:, [3, 4]], columns=["max_q_mvar", "min_q_mvar"])
        self._units = units.groupby(pd.Index(self._net.buses).get_indexer(gen[:, 0].astype(int))).sum()
        if self._net.shift_rad.any():
            raise InputError(
                f"{case} has phase shifters, which the AC replay does not model. Give another grid."
            )

    def replay(
        self, response: Response, *, reactive_limits: bool = True
    ) -> tuple[pd.DataFrame, pd.DataFrame] | None:
        """By line, `flow_mw` and `loading`; by bus, `voltage_pu` and `generation_mw`. None if it does not converge."""
        import pandapower as pp

        ac = self._as_pandapower(pp, response)
        net = self._net
        try:
            with warnings.catch_warnings(action="ignore"):
                pp.runpp(ac, enforce_q_lims=reactive_limits, max_iteration=50, init="flat", numba=False)
        except pp.LoadflowNotConverged:  # a finding, which the caller reports
            return None
        ends = ac.res_impedance.fillna(0)
        mva = np.maximum(np.hypot(ends.p_from_mw, ends.q_from_mvar), np.hypot(ends.p_to_mw, ends.q_to_mvar))
        lines = pd.DataFrame({"flow_mw": ends.p_from_mw, "loading": mva / net.limit_mw})
        made_mw = np.zeros(len(ac.bus))
        made_mw[np.append(ac.gen.bus, ac.sgen.bus)] = np.append(ac.res_gen.p_mw, ac.res_sgen.p_mw)
        buses = pd.DataFrame({"voltage_pu": ac.res_bus.vm_pu, "generation_mw": made_mw})
        return lines.set_axis(response.flow_mw.index), buses.set_axis(response.demand_mw.index)

    def _as_pandapower(self, pp: Any, response: Response) -> Any:
        net = self._net
        left = self._net.without(response.out + response.opened)
        ac = pp.create_empty_network(sn_mva=net.base_mva)
        buses = pp.create_buses(ac, len(net.buses), vn_kv=1.0)  # all in per unit
        served = np.divide(
            response.demand_mw.to_numpy(), net.load_mw, np.ones(len(buses)), where=net.load_mw > 0
        )
        pp.create_loads(ac, buses, response.demand_mw.to_numpy(), (served * self._bus.load_mvar).to_numpy())
        pp.create_shunts(ac, buses, -self._bus.shunt_mvar.to_numpy())

        # In each island, the bus with the most spare capacity makes up the losses.
        at = self._units.index.to_numpy()
        made_mw = response.generation_mw.to_numpy()
        spare_mw = pd.Series((net.capacity_mw - made_mw + 1e-6 * net.capacity_mw)[at])
        slack = spare_mw.index.isin(spare_mw.groupby(left.islands()[at]).idxmax())
        limits = {name: column.to_numpy() for name, column in self._units.items()}
        pp.create_gens(ac, at, made_mw[at], vm_pu=self._voltage_pu, slack=slack, **limits)
        embedded = np.setdiff1d(np.flatnonzero(made_mw), at)  # a negative load, or the end of a DC line
        pp.create_sgens(ac, embedded, made_mw[embedded])

        # A line with a tap, as its equivalent π: a series impedance, and an admittance to earth at each end.
        factor = pd.Series(response.reactance_factor, response.flow_mw.index, float).fillna(1).to_numpy()
        r, x, charging, tap = self._branch.to_numpy().T
        tap = np.where(tap == 0, 1, tap)
        z = r + 1j * x * factor
        shunt_from = ((1 - tap) / z + 0.5j * charging) / tap**2
        shunt_to = (tap - 1) / z / tap + 0.5j * charging
        pp.create_impedances(
            ac,
            net.start,
            net.end,
            (z * tap).real,
            (z * tap).imag,
            net.base_mva,
            gf_pu=shunt_from.real,
            bf_pu=shunt_from.imag,
            gt_pu=shunt_to.real,
            bt_pu=shunt_to.imag,
            in_service=left.in_service,
        )
        return ac


def gentle_model(grid: AnyGrid, served: float) -> pyo.ConcreteModel:
    """Among the dispatches that serve this load, one that keeps off the limits, and then has the least Σ x|f|."""
    model = response_model(grid)
    model.objective.deactivate()
    model.target = pyo.Constraint(expr=model.served >= served)
    model.carried = pyo.Var(model.lines, within=pyo.NonNegativeReals)  # |f|
    model.strain = pyo.Var(model.lines, within=pyo.NonNegativeReals)  # |f| beyond 80% of the limit
    model.size_law = pyo.ConstraintList()
    for line, limit in model.data.limit.items():
        for way in WAYS:
            model.size_law.add(model.carried[line] >= way * model.flow[line])
        if isfinite(limit):
            model.size_law.add(model.strain[line] >= model.carried[line] - 0.8 * limit)
    weighted_flow = sum(abs(x) * model.carried[line] for line, x in model.data.reactance.items())
    model.effort = pyo.Objective(expr=1000 * sum(model.strain.values()) + weighted_flow)
    return model
