"""The dispatch from which a study's cascades start."""

from collections.abc import Iterable

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import InputError, check_number
from gridtweak.grid.game import Threat
from gridtweak.grid.grid import Grid
from gridtweak.market.secure import Insecure
from gridtweak.studies.dispatch import dispatch_near


def starting_dispatch(
    grid: Grid, threat: Threat, max_loading: float | None, survive: object, deadline: Deadline
) -> tuple[Grid, list[str]]:
    """The grid as dispatched, and notes on how that was done."""
    if isinstance(survive, Iterable):
        survive = list(survive)
    if survive:
        return _secure(grid, max_loading, survive, deadline)
    if max_loading is None:
        return grid, []
    asked = check_number("max_loading", max_loading, positive=True)
    try:
        grid, used = dispatch_near(grid, asked, deadline=deadline)
    except InputError as error:
        if threat.stages:
            raise InputError(f"{error} Or set stages to 0, which needs no starting point.") from None
        return grid, [
            f"{error} With no stages nothing depends on the start, so the generation is left as it is."
        ]
    notes = [grid.notes[-1]]
    if used != asked:
        notes.append(f"The aim was {asked:.0%}, but this is the lowest loading that the grid allows.")
    return grid, notes


def _secure(
    grid: Grid, max_loading: float | None, survive: object, deadline: Deadline
) -> tuple[Grid, list[str]]:
    asked = 1.0 if max_loading is None else check_number("max_loading", max_loading, positive=True)
    try:
        secure, used = dispatch_near(grid, asked, survive, deadline)
    except Insecure:  # try again with no margin; a second failure reaches the user
        secure, used = dispatch_near(grid, max(asked, 1.0), survive, deadline)
    notes = [secure.notes[-1]]
    if used != asked:
        notes.append(f"The aim was {asked:.0%}, which was too tight.")
    return secure, notes
