"""Each claim of a study's report, read from its words and held against plain enumeration."""

import re
from functools import cache
from itertools import count

import pytest

import gridtweak as gt
from gridtweak.grid import deadline
from gridtweak.page import findings
from plain import Plain, random_grid

KIT = gt.Devices(1, lines=[1, 2, 5, 7])
NUMBER = r"(\d[\d,]*(?:\.\d+)?)"
ATTACK = r"(the intact grid|losing lines? \d+(?: and \d+)?)"
SCOPE = r"(all \d+ attacks|the (?:\d+ )?attacks? that the rule 'exclude' follows)"
ROUNDING_MW = 0.051


def sheds_while_intact():
    grid = random_grid(0, buses=5)
    return grid.replace(lines=grid.lines.assign(limit_mw=0.45 * grid.lines.limit_mw))


def nothing_to_gain():
    grid = random_grid(3, buses=5)
    return grid.replace(lines=grid.lines.assign(limit_mw=1e4))


CASES = {
    "exclusions": (lambda: random_grid(8, buses=5), gt.Threat(2, 1)),
    "other exclusions": (lambda: random_grid(0, buses=5), gt.Threat(2, 1)),
    "nothing to gain": (nothing_to_gain, gt.Threat(2, 1)),
    "shed while intact": (sheds_while_intact, gt.Threat(2)),
}


class Truth:
    def __init__(self, grid, threat):
        self.plain = Plain(grid)
        self.failed = {
            "all": self.plain.outcomes(gt.Threat(threat.k, threat.stages, "balance")),
            "the": self.plain.outcomes(threat),
        }

    def among(self, scope):
        failed = self.failed[scope[:3]]
        assert re.findall(r"\d+", scope) in ([], [str(len(failed))])
        return failed

    def shed_mw(self, out, devices=None):
        return self.plain.load.sum() - self.plain.served_with(out, devices)

    def gain_mw(self, out, devices=KIT):
        return self.shed_mw(out) - self.shed_mw(out, devices)

    def out(self, named):
        return self.failed["all"][tuple(map(int, re.findall(r"\d+", named)))]


@cache
def case(name):
    make, threat = CASES[name]
    grid = make()
    return grid, threat, Truth(grid, threat)


def near(printed):
    return pytest.approx(float(printed.replace(",", "")), abs=ROUNDING_MW)


def first_mw(text):
    return float(next(iter(re.findall(f"{NUMBER} MW", text)), 0))


def check_sheds(text, truth, devices):
    for attack, mw in re.findall(f"{ATTACK}, which sheds {NUMBER} MW", text):
        tried = None if "before devices were tried" in text else devices
        assert truth.shed_mw(truth.out(attack), tried) == near(mw)
        yield "shed"
    for scope, mw in re.findall(
        f"Of {SCOPE}, none sheds more than (?:{ATTACK[1:-1]}), which sheds {NUMBER}", text
    ):
        assert max(truth.shed_mw(out, devices) for out in truth.among(scope).values()) == near(mw)
        yield "worst"
    for scope, mw in re.findall(f"Of {SCOPE}, none sheds more than {NUMBER} MW", text):
        assert max(truth.shed_mw(out, devices) for out in truth.among(scope).values()) <= float(mw) + 1e-6
        yield "bound"
    for mw, harm_mw in re.findall(f"sheds {NUMBER} MW, or .*?: a harm of {NUMBER} MW", text):
        assert float(mw) - truth.shed_mw(()) == pytest.approx(float(harm_mw), abs=2 * ROUNDING_MW)
        yield "harm"
    for excluded in re.findall(r"leaves out (\d+) attacks?,", text):
        assert int(excluded) == len(truth.failed["all"]) - len(truth.failed["the"])
        yield "excluded"


def check_gains(text, truth):
    for mw, attack in re.findall(f"is {NUMBER} MW, on {ATTACK}", text):
        assert truth.gain_mw(truth.out(attack)) == near(mw)
        yield "gain"
    for scope in re.findall(f"gain nothing on any of {SCOPE}", text):
        assert max(map(truth.gain_mw, truth.among(scope).values())) <= 1e-4
        yield "no gain"
    for many, scope, mw in re.findall(rf"gain on (\d+) of {SCOPE}, and on no other .*? is {NUMBER} MW", text):
        gains_mw = list(map(truth.gain_mw, truth.among(scope).values()))
        assert (sum(gain > 1e-4 for gain in gains_mw), max(gains_mw)) == (int(many), near(mw))
        yield "no other"
    for scope, mw in re.findall(f"Of {SCOPE}, the largest gain is {NUMBER} MW", text):
        assert max(map(truth.gain_mw, truth.among(scope).values())) == near(mw)
        yield "largest"
    for mw, many, scope in re.findall(
        rf"No placement beats .*? of {NUMBER} MW over the (\d+) .* {SCOPE}", text
    ):
        outages = [out for out in truth.among(scope).values() if truth.gain_mw(out) >= 2]
        totals_mw = [sum(truth.gain_mw(out, gt.Devices(1, lines=[n])) for out in outages) for n in KIT.lines]
        assert (len(outages), max(totals_mw) / len(outages)) == (int(many), near(mw))
        yield "placement"


def checked_claims(found, threat, truth):
    """The kinds of claim that were made. Every finding that says "Proven." must hold one about all attacks."""
    table, kinds = findings(found, threat), set()
    for name, row in table.iterrows():
        devices = KIT if name == "defended" else None
        made = {*check_sheds(row.finding, truth, devices), *check_gains(row.finding, truth)}
        sweeping = made & {"worst", "no gain", "no other", "largest", "placement"}
        assert ("Proven." in row.finding) == bool(sweeping), row.finding
        assert row.proven or not sweeping, row.finding
        kinds |= made
    for narrow, wide in (("worst_case", "followed"), ("gains", "followed_gain")):
        if wide in table.index:  # what is found under 'exclude' is found under 'balance' too
            assert first_mw(table.finding[wide]) >= first_mw(table.finding[narrow])
    if table.proven["worst_attacks"]:
        listed = found.worst_attacks
        least_mw = listed.shed_mw.min() if len(listed) else truth.shed_mw(())
        others = [out for attack, out in truth.failed["the"].items() if attack not in set(listed.attack)]
        assert max(map(truth.shed_mw, others)) <= least_mw + 1e-4
    if "include every single outage" in table.finding["gains"]:
        singles = {a for a, out in truth.failed["the"].items() if len(a) <= 1 and truth.gain_mw(out) > 1e-4}
        assert singles <= set(found.gains.attack)
        kinds.add("singles")
    return kinds


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("exclusions", {"worst", "excluded", "no other", "largest", "placement"}),
        ("other exclusions", {"worst", "excluded", "no other", "largest"}),
        ("nothing to gain", {"worst", "no gain"}),
        ("shed while intact", {"worst", "harm", "gain"}),
    ],
)
def test_a_finished_study(name, expected):
    grid, threat, truth = case(name)
    assert checked_claims(gt.study(grid, threat, KIT, max_loading=None), threat, truth) >= expected


def test_a_short_list_claims_nothing_about_the_gains_beyond_it():
    grid, threat, truth = case("exclusions")
    found = gt.study(grid, threat, KIT, max_loading=None, worst=2)
    kinds = checked_claims(found, threat, truth)
    assert "singles" in kinds and "no other" not in kinds
    assert "the gain is unknown" in findings(found, threat).finding["gains"]


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("looks", [0, 40, 150, 500, 1500])
def test_a_limit_that_runs_out(monkeypatch, name, looks):
    """The clock moves on by 10 s whenever it is read, so the time runs out at the same step on any machine."""
    grid, threat, truth = case(name)
    clock = type("Clock", (), {"monotonic": count(0, 10).__next__})
    monkeypatch.setattr(deadline, "time", clock)
    found = gt.study(grid, threat, KIT, max_loading=None, time_limit_s=10 * looks)
    assert "shed" in checked_claims(found, threat, truth)
    assert looks or not found.gains.attrs["proven"]


def test_the_gain_that_the_rule_hides_on_ieee39():
    threat, kit = gt.Threat(2, 1, lines=[3, 13, 20, 35]), gt.Devices(1)
    said = findings(gt.study(gt.load_case("ieee39"), threat, kit), threat).finding
    assert "106.5 MW, on losing lines 3 and 13" in said["gains"]
    assert "117.9 MW, on losing lines 20 and 35" in said["followed_gain"]
