"""Whether a verb's arguments fit together."""

from gridtweak.grid.errors import InputError, check_type
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import Network
from gridtweak.physics.cascade import require_safe_start

MAX_FLOWS = 50_000_000  # stages times lines


def checked_game(grid: Grid, threat: Threat, devices: Devices | None) -> Network:
    """The grid's arrays, once the arguments are known to fit together."""
    net = network(grid)
    check_type("threat", threat, Threat, "Threat(k=2)")
    usable(net, devices)
    if threat.stages > (most := MAX_FLOWS // max(len(net.start), 20)):
        raise InputError(
            f"stages is at most {most:,} on this grid, as a cascade keeps every stage's flows; got {threat.stages:,}. "
            "Lower it: nothing changes after a stage in which no line trips."
        )
    if threat.stages:
        require_safe_start(net)
    return net


def usable(net: Network, devices: Devices | None) -> Devices | None:
    """The devices, or None if they can change nothing."""
    if devices is None:
        return None
    check_type("devices", devices, Devices, "Devices(count=2)")
    return devices if net.device_lines(devices) or devices.switches else None


def checked_devices(grid: Grid, threat: Threat, devices: Devices) -> Network:
    check_type("devices", devices, Devices, "Devices(count=2)")
    return checked_game(grid, threat, devices)
