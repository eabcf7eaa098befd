"""Can changing a few line reactances limit a cascading grid failure?

The names below and those in `gridtweak.models` are the public interface. All else is private.
"""

from gridtweak import _released, models
from gridtweak.formats.cases import load_case
from gridtweak.formats.from_pandapower import from_pandapower
from gridtweak.formats.from_pypsa import from_pypsa
from gridtweak.formats.tables import save_case
from gridtweak.grid.errors import GridtweakError, InputError, SolverError
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid
from gridtweak.studies.dispatch import dispatch
from gridtweak.studies.efficacy import efficacy, max_efficacy
from gridtweak.studies.harden import harden, hardening_efficacy
from gridtweak.studies.place import place
from gridtweak.studies.respond import respond
from gridtweak.studies.simulation import cascade, flows
from gridtweak.studies.trials import efficacy_trials
from gridtweak.studies.worst_case import worst_case

__all__ = [
    "Devices",
    "Grid",
    "GridtweakError",
    "InputError",
    "SolverError",
    "Threat",
    "cascade",
    "dispatch",
    "efficacy",
    "efficacy_trials",
    "flows",
    "from_pandapower",
    "from_pypsa",
    "harden",
    "hardening_efficacy",
    "load_case",
    "max_efficacy",
    "models",
    "place",
    "respond",
    "save_case",
    "worst_case",
]

_released.forward_moved_modules()
_released.allow_in_assignments(from_pandapower, from_pypsa, load_case, save_case)
