"""A small grid in each of the other tools' formats."""

import pandapower as pp
import pandas as pd
import pypsa

SECTIONS = (
    "bus load shunt generator branch switch transformer area dc vsc correction multi sections zone transfer "
    "owner facts switched gne machine substation"
)
SINCE_32 = ("gne", "machine", "substation")
BUSES = "1,'A, B / C',230,3\n2,'O'HARE',115,1\n3,\"Malmö\",20,2"
NINE = "0," * 9  # the ratings that revision 34 added


def raw(revision=33, **changes):
    """A triangle of equal lines that carries 90 MW from bus 1 to bus 2."""
    name, more = ("'name',", NINE) if revision >= 34 else ("", "")
    nreg = "0," * (revision >= 35)
    data = {
        "bus": BUSES,
        "load": "2,'1',1,,,90,10",
        "generator": f"1,'1',90,0,50,-50,1,0,{nreg}100,0,1,0,0,1,1,100,200,10",
        "branch": "\n".join(
            f"{ends},'1',0.01,0.1,0,{name}{rating},0,0,{more}0,0,0,0,1"
            for ends, rating in (("1,-2", 70), ("1,3", 0), ("3,2", 50))
        ),
    } | changes
    lines = [f"0, 100.0, {revision}, 0, 1, 60.0 / a comment", "it's a title", ""]
    if revision >= 34:
        lines = ["@!IC,SBASE,REV", *lines, "GENERAL, THRSHZ=0.0001", 'RATING, 1, "RATE1", "A"', "0 / END"]
    for section in SECTIONS.split():
        if (section != "switch" or revision >= 34) and (section not in SINCE_32 or revision >= 32):
            lines += [*data.get(section, "").splitlines(), f"0 / end of {section}"]
    return "\n".join([*lines, "Q", ""])


HOURS = pd.date_range("2030-01-01", periods=2, freq="h")


def triangle():
    """Cheap power at A, dear power at Zürich, and the load at 007. The direct line takes 2/3, up to 60 MW."""
    n = pypsa.Network()
    n.set_snapshots(HOURS)
    n.add("Bus", ["A", "Zürich", "007"], v_nom=380)
    ends = {"bus0": ["A", "A", "Zürich"], "bus1": ["007", "Zürich", "007"]}
    n.add("Line", ["1", "2", "3"], **ends, x=10, s_nom=[120, 500, 500], s_max_pu=0.5)
    n.add("Generator", ["cheap", "NA"], bus=["A", "Zürich"], p_nom=200, marginal_cost=[10.5, 50])
    n.add("Load", "01", bus="007", p_set=pd.Series([120.0, 30.0], HOURS))
    return n


def feeder(load_mw=100, lines=2, limit_mw=1000):
    """An external grid with a price of 50 at bus 0 feeds a load at bus 1."""
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 110)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0), "ext_grid", 50)
    pp.create_load(net, 1, load_mw)
    for _ in range(lines):
        pp.create_line_from_parameters(
            net, 0, 1, 1, 0, 10, 0, limit_mw / 110 / 3**0.5, max_loading_percent=100
        )
    return net
