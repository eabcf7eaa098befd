"""A question about one grid, with what may be spent on it. Every way to an answer takes one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.game import Devices, Setting, Threat
from gridtweak.grid.network import Network
from gridtweak.models._response import has_own_constraints
from gridtweak.physics.bounds import shed_bound_mw


@dataclass(frozen=True)
class Problem:
    net: Network
    threat: Threat
    devices: Devices = Devices()
    deadline: Deadline = Deadline()
    jobs: int = 1
    uncertainty: float = 0.0  # in hardening, how far the adversary may move each reactance
    forced: Mapping[str, Any] = field(default_factory=dict)  # parts of its route, as in `route.py`
    replays: dict[Any, Any] = field(
        default_factory=dict, compare=False, repr=False
    )  # checks that are already done

    @property
    def total(self) -> int:
        """The number of attacks."""
        return self.net.count_attacks(self.threat)

    @property
    def is_fast(self) -> bool:
        """Whether devices might stop a cascade. With no stage there is none to stop."""
        return self.devices.fast and self.threat.stages > 0 and self.net.can_use(self.devices)

    @property
    def most_shed_mw(self) -> float:
        """What is known of every attack before any is tried."""
        return shed_bound_mw(self.net, constrained=has_own_constraints(self.net))

    def within(self, share: float) -> Self:
        """For a step that may take this share of the time left."""
        return replace(self, deadline=self.deadline.share(share))

    def tweaked(self, setting: Setting) -> Self:
        return replace(self, net=self.net.tweaked(setting))
