"""What the DC lines and series FACTS devices of a PSS/E case draw at their ends."""

import math
from collections.abc import Callable, Iterator

from gridtweak.formats.psse.records import Record

Draws = list[tuple[int, float]]  # a bus, and the MW drawn there
BusOf = Callable[..., int]  # of a record, from its field I or another that is named


def transfers(records: dict[str, list[Record]], bus: BusOf) -> Iterator[tuple[str, Record, Draws]]:
    """Each that is in service, after the key of its note."""
    for section, key, draws in (
        ("two-terminal DC", "DC", _two_terminal),
        ("VSC DC", "DC", _vsc),
        ("multi-terminal DC", "multi", _multi_terminal),
        ("FACTS", "FACTS", _facts),
    ):
        yield from (
            (key, record, draws_mw) for record in records[section] if (draws_mw := draws(record, bus))
        )


def _two_terminal(line: Record, bus: BusOf) -> Draws:
    if not (mode := line.whole("MDC", 0, (0, 1, 2))):
        return []
    demand, volts_kv = line.number("SETVL", None), line.positive("VSCHD")
    # VSCHD is held RCOMP ohms up the line from the inverter.
    ohms = line.number("RDC") - line.number("RCOMP"), -line.number("RCOMP")
    current_ka = abs(demand) / 1000
    if mode == 1:  # in MW: at the rectifier, or if negative at the inverter
        if (square := volts_kv**2 + 4 * ohms[demand < 0] * abs(demand)) < 0:
            raise line.fault("this DC line cannot carry SETVL at VSCHD. Correct one of them")
        current_ka = 2 * abs(demand) / (volts_kv + math.sqrt(square))
    sent_mw, got_mw = (current_ka * (volts_kv + r * current_ka) for r in ohms)
    return [(bus(line.parts[0]), sent_mw), (bus(line.parts[1]), -got_mw)]


def _vsc(line: Record, bus: BusOf) -> Draws:
    types = [end.whole("TYPE", None, (0, 1, 2)) for end in line.parts]
    if not (line.whole("MDC", 1, (0, 1)) and all(types)):
        return []
    draws_mw = [(bus(end), -end.number("DCSET")) for end in line.parts]
    if types == [2, 2] and draws_mw[0][1] * draws_mw[1][1] <= 0:  # some writers set both powers
        return draws_mw
    if types[0] == types[1]:
        raise line.fault("a VSC line needs one converter of TYPE 1 and one of TYPE 2. Correct them")
    holder, feeder = line.parts if types[0] == 1 else line.parts[::-1]
    fed_mw = feeder.number("DCSET", None)
    current_ka = abs(fed_mw) / holder.positive("DCSET")
    lost_mw = line.number("RDC") * current_ka**2 + sum(
        max(end.number("ALOSS") / 1000 + end.number("BLOSS") * current_ka, end.number("MINLOSS") / 1000)
        for end in line.parts
    )
    return [(bus(feeder), -fed_mw), (bus(holder), fed_mw + lost_mw)]


def _multi_terminal(line: Record, bus: BusOf) -> Draws:
    if not (mode := line.whole("MDC", 0, (0, 1, 2))):
        return []
    ends = [end for end in line.parts if end.kind == "converter"]
    holders = [end for end in ends if bus(end) == line.whole("VCONV")]
    if len(holders) != 1 or line.whole("VCONVN"):
        raise line.fault(
            "a multi-terminal DC line is read only with one pole, and one converter at VCONV. "
            "Set its MDC to 0, and enter what its converters draw as loads"
        )
    scale = 1 if mode == 1 else holders[0].positive("SETVL") / 1000  # from MW or from amperes
    draws_mw = [(bus(end), end.number("SETVL") * scale) for end in ends if end is not holders[0]]
    return [*draws_mw, (bus(holders[0]), -sum(mw for _, mw in draws_mw))]


def _facts(device: Record, bus: BusOf) -> Draws:
    start = bus(device)
    if not (device.whole("J") and (mode := device.whole("MODE", 1))):  # one with no J trades no real power
        return []
    if mode != 1:
        raise device.fault(
            f"a series FACTS device in MODE {mode} is not read. Set MODE to 0, and add a branch in its place"
        )
    return [(start, device.number("PDES")), (bus(device, "J"), -device.number("PDES"))]
