"""Pyomo builders for the thesis's programs, and the blocks that they share. They build; they never solve.

Power is in per unit of `grid.base_mva`. Variables are indexed by line number and bus label.
"""

from gridtweak.models._adversary import adversary_model
from gridtweak.models._attacker import attacker_model
from gridtweak.models._cascade import cascade_model
from gridtweak.models._corrective import corrective_model
from gridtweak.models._devices import add_switches, add_tweakable_voltage_law
from gridtweak.models._efficacy import efficacy_model
from gridtweak.models._hardening import hardening_efficacy_model, hardening_model
from gridtweak.models._network import (
    add_line_limits,
    add_power_balance,
    add_redispatch,
    add_voltage_law,
    maximize_served_load,
    network_model,
)
from gridtweak.models._response import response_model, transport_model

__all__ = [
    "add_line_limits",
    "add_power_balance",
    "add_redispatch",
    "add_switches",
    "add_tweakable_voltage_law",
    "add_voltage_law",
    "adversary_model",
    "attacker_model",
    "cascade_model",
    "corrective_model",
    "efficacy_model",
    "hardening_efficacy_model",
    "hardening_model",
    "maximize_served_load",
    "network_model",
    "response_model",
    "transport_model",
]
