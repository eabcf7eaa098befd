from itertools import product

import numpy as np
import pytest

import gridtweak as gt
from gridtweak.experiments._three_level import three_level
from gridtweak.grid.grid import network
from plain import Plain, random_grid


@pytest.mark.slow
def test_the_loop_matches_enumeration():
    helped = 0
    for seed in range(10):
        grid, lines = random_grid(seed, meshed=True, buses=5), (1 + seed % 5, 6 + seed % 4)
        threat, devices = (
            gt.Threat(1, 1 + seed % 2, ("exclude", "balance")[seed // 5]),
            gt.Devices(2, lines=lines),
        )
        plain, worst = Plain(grid), {}
        for factors in product([1, 0.2, 0.7, 1.2], repeat=2):
            setting = dict(zip(lines, factors, strict=True))
            if (np.abs(plain.flows(plain.generation - plain.load, (), setting)) <= plain.limit + 1e-6).all():
                outs = {plain.cascade(a, threat.stages, threat.islanding, setting) for a in plain.attacks(1)}
                worst[factors] = grid.load_mw - min(
                    plain.served_at(out, lines, devices) for out in outs - {None}
                )
        rounds = three_level(network(grid), threat, devices, 3)
        chosen = tuple(rounds[-1].best.get(line, 1) for line in lines)
        assert [rounds[-1].lower, rounds[-1].upper, worst[chosen]] == pytest.approx(
            [min(worst.values())] * 3, abs=1e-3
        )
        assert rounds[0].upper == pytest.approx(worst[1, 1], abs=1e-3)
        helped += worst[1, 1] > worst[chosen] + 1
    assert helped


def test_with_no_stage_the_first_move_adds_nothing():
    grid, devices = gt.load_case("six"), gt.Devices(2, lines=[1, 6])
    rounds = three_level(network(grid), gt.Threat(2), devices, 3)
    assert rounds[-1].best == {}
    assert rounds[-1].upper == pytest.approx(gt.worst_case(grid, gt.Threat(2), devices).shed_mw)


def test_a_known_attack_cannot_be_beaten_by_getting_it_ruled_out(rts):
    net, devices = network(rts), gt.Devices(2, lines=[6, 25])
    last = three_level(net, gt.Threat(2, 2), devices, 6, known=(21, 23))[-1]
    failed = Plain(rts).cascade((21, 23), 2, "exclude", last.best)
    assert last.upper == pytest.approx(gt.respond(rts, failed, devices).shed_mw) and last.upper > 0
    with pytest.raises(gt.InputError, match="excludes the attack"):
        three_level(net, gt.Threat(3, 1), devices, 6, known=(11, 16, 17))
