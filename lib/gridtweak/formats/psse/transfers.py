"""The DC lines and series FACTS devices of a PSS/E case, as fixed loads at their ends."""

import math

from gridtweak.formats.psse.assumptions import Assumption
from gridtweak.formats.psse.case import Case
from gridtweak.formats.psse.records import Record

_Draws = list[tuple[int, float]]  # a bus, and the MW drawn there; empty for a device that is out of service

_POWER_CONTROL = 1  # an MDC of 0 is out of service, and one of 2 holds a current
# The TYPE of a VSC converter. One of 0 is out of service.
_HOLDS_VOLTAGE = 1
_HOLDS_POWER = 2


def add_transfers(case: Case) -> None:
    for section, assumption, read_draws in (
        ("two-terminal DC", Assumption.DC_LINE, _two_terminal_draws),
        ("VSC DC", Assumption.DC_LINE, _vsc_draws),
        ("multi-terminal DC", Assumption.MULTI_TERMINAL_DC, _multi_terminal_draws),
        ("FACTS", Assumption.SERIES_FACTS, _facts_draws),
    ):
        for record in case.sections[section]:
            draws = read_draws(case, record)
            if draws and all(case.buses_in_service(bus) for bus, _ in draws):
                case.assume(assumption, record)
                for bus, draw_mw in draws:
                    case.add_to_bus(bus, load_mw=draw_mw)


def _two_terminal_draws(case: Case, line: Record) -> _Draws:
    """With current I, an end that is R ohms from where the voltage V is held has the power I (V + R I)."""
    mode = line.integer("MDC", among=(0, 1, 2))
    if not mode:
        return []
    set_point = line.number("SETVL", default=None)
    voltage_kv = line.positive("VSCHD")
    # VSCHD is held RCOMP ohms up the line from the inverter.
    rectifier_ohms = line.number("RDC") - line.number("RCOMP")
    inverter_ohms = -line.number("RCOMP")
    if mode == _POWER_CONTROL:  # in MW: at the rectifier, or if negative at the inverter
        ohms = inverter_ohms if set_point < 0 else rectifier_ohms
        discriminant = voltage_kv**2 + 4 * ohms * abs(set_point)
        if discriminant < 0:
            raise line.error("this DC line cannot carry SETVL at VSCHD. Correct one of them")
        current_ka = 2 * abs(set_point) / (voltage_kv + math.sqrt(discriminant))
    else:
        current_ka = abs(set_point) / 1000
    sent_mw = current_ka * (voltage_kv + rectifier_ohms * current_ka)
    received_mw = current_ka * (voltage_kv + inverter_ohms * current_ka)
    rectifier, inverter = line.parts
    return [(case.bus(rectifier), sent_mw), (case.bus(inverter), -received_mw)]


def _vsc_draws(case: Case, line: Record) -> _Draws:
    """One converter feeds a set power into its bus. The other holds the DC voltage, and covers the losses."""
    types = [end.integer("TYPE", default=None, among=(0, 1, 2)) for end in line.parts]
    if not (line.integer("MDC", default=1, among=(0, 1)) and all(types)):
        return []
    set_draws = [(case.bus(end), -end.number("DCSET")) for end in line.parts]
    first_mw, second_mw = (draw_mw for _, draw_mw in set_draws)
    if types == [_HOLDS_POWER, _HOLDS_POWER] and first_mw * second_mw <= 0:  # some writers set both powers
        return set_draws
    if types[0] == types[1]:
        raise line.error("a VSC line needs one converter of TYPE 1 and one of TYPE 2. Correct them")
    voltage_end = line.parts[types.index(_HOLDS_VOLTAGE)]
    power_end = line.parts[types.index(_HOLDS_POWER)]
    fed_mw = power_end.number("DCSET", default=None)
    current_ka = abs(fed_mw) / voltage_end.positive("DCSET")
    lost_mw = line.number("RDC") * current_ka**2
    lost_mw += sum(_converter_loss_mw(end, current_ka) for end in line.parts)
    return [(case.bus(power_end), -fed_mw), (case.bus(voltage_end), fed_mw + lost_mw)]


def _converter_loss_mw(converter: Record, current_ka: float) -> float:
    """ALOSS and MINLOSS are in kW, and BLOSS is in kW per ampere."""
    loss_mw = converter.number("ALOSS") / 1000 + converter.number("BLOSS") * current_ka
    return max(loss_mw, converter.number("MINLOSS") / 1000)


def _multi_terminal_draws(case: Case, line: Record) -> _Draws:
    """The converter that holds the voltage balances the others."""
    mode = line.integer("MDC", among=(0, 1, 2))
    if not mode:
        return []
    ends = [part for part in line.parts if part.kind == "converter"]
    voltage_ends = [end for end in ends if case.bus(end) == line.integer("VCONV")]
    if len(voltage_ends) != 1 or line.integer("VCONVN"):
        raise line.error(
            "a multi-terminal DC line is read only with one pole, and one converter at VCONV. "
            "Set its MDC to 0, and enter what its converters draw as loads"
        )
    voltage_end = voltage_ends[0]
    # Its SETVL is in kV. That of the others is in MW, or else in amperes.
    to_mw = 1 if mode == _POWER_CONTROL else voltage_end.positive("SETVL") / 1000
    draws = [(case.bus(end), end.number("SETVL") * to_mw) for end in ends if end is not voltage_end]
    return [*draws, (case.bus(voltage_end), -sum(draw_mw for _, draw_mw in draws))]


def _facts_draws(case: Case, device: Record) -> _Draws:
    from_bus = case.bus(device)
    if not device.integer("J"):  # a shunt device moves no real power
        return []
    mode = device.integer("MODE", default=1)
    if not mode:
        return []
    if mode != 1:
        raise device.error(
            f"a series FACTS device in MODE {mode} is not read. Set MODE to 0, and add a branch in its place"
        )
    flow_mw = device.number("PDES")
    return [(from_bus, flow_mw), (case.bus(device, "J"), -flow_mw)]
