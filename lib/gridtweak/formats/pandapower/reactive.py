"""The equipment of a pandapower network that makes only reactive power."""

from collections.abc import Iterator

import numpy as np

from gridtweak.formats.pandapower.solved import SolvedNet, column_or, column_or_nan
from gridtweak.formats.units import Unit, reactive_source


def converters(solved: SolvedNet) -> Iterator[Unit]:
    """The ends of the DC lines, which make reactive power."""
    lines = solved.net.dcline.query("in_service")
    for end in ("from", "to"):
        low_mvar = column_or_nan(lines, f"min_q_{end}_mvar").fillna(-np.inf)
        high_mvar = column_or_nan(lines, f"max_q_{end}_mvar").fillna(np.inf)
        for index, bus in lines[f"{end}_bus"].items():
            yield reactive_source(solved.label[bus], low_mvar=low_mvar[index], high_mvar=high_mvar[index])


def compensators(solved: SolvedNet) -> Iterator[Unit]:
    """A STATCOM (`ssc`) has no limit in pandapower. An SVC's range is taken at 1 per unit voltage."""
    net = solved.net
    for statcom in net.ssc.query("in_service and controllable").itertuples():
        yield reactive_source(solved.label[statcom.bus], low_mvar=-np.inf, high_mvar=np.inf)
    svcs = net.svc.query("in_service")
    is_free = svcs.controllable.astype(bool)
    ends_mvar = []
    for column, default_deg in (("min_angle_degree", 90), ("max_angle_degree", 180)):
        angle_deg = column_or(svcs, column, default_deg).where(is_free, svcs.thyristor_firing_angle_degree)
        angle_rad = np.radians(angle_deg.astype(float))
        # The share of the reactor's admittance that the thyristors let through: 1 at 90°, and 0 at 180°.
        conducting = (2 * (np.pi - angle_rad) + np.sin(2 * angle_rad)) / np.pi
        susceptance = 1 / svcs.x_cvar_ohm.abs() - conducting / svcs.x_l_ohm
        ends_mvar.append(susceptance * svcs.bus.map(net.bus.vn_kv) ** 2)
    for bus, one_mvar, other_mvar in zip(svcs.bus, *ends_mvar, strict=True):
        yield reactive_source(solved.label[bus], min(one_mvar, other_mvar), max(one_mvar, other_mvar))
