import numpy as np
import pytest

import gridtweak as gt
from gridtweak.devices.best_first import tightened
from gridtweak.devices.moves import SignedDevices
from gridtweak.devices.settings import Tweaker
from gridtweak.grid.grid import network
from gridtweak.solve.operator import Operator
from plain import random_grid


@pytest.mark.parametrize("seed", range(6))
def test_prices_bound_every_pattern_and_are_tight_for_their_own(seed):
    tweaker = Tweaker(network(random_grid(seed, odd=seed % 2 == 1).scale_load(1.5)), gt.Devices(2))
    patterns = tweaker.moves.patterns(2)
    solved = [tweaker.solve((), pattern) for pattern in patterns]
    shed = np.array([shed for shed, _ in solved])
    floors = np.array([tightened(np.zeros(len(patterns)), patterns, floor) for _, floor in solved])
    assert (floors <= shed + 1e-6).all()
    assert (np.abs(floors.diagonal() - shed) < 1e-6).mean() > 0.7  # an unlimited line spoils a few


def test_too_many_patterns_go_to_the_milp(rts):
    out, net = (11, 16, 17), network(rts)
    assert Tweaker(net, gt.Devices(2), most_patterns=100).best(
        out, Operator(net).shed_mw(out), 0
    ).shed_mw == pytest.approx(48)


def test_a_setting_gives_its_patterns_shed_even_if_it_is_negative(rts):
    net, out = network(rts), (15, 17, 18)
    tweaker = Tweaker(net, SignedDevices(1, lines=[6, 7, 12]))
    factors = []
    for pattern in tweaker.moves.patterns(1):
        shed_mw = tweaker.solve(out, pattern).cost
        factors += tweaker.setting().values()
        assert Operator(net.tweaked(tweaker.setting())).shed_mw(out) <= shed_mw + 1e-5
    assert min(factors) < 0
