"""Signs that hours are in another unit than MW, or belong to another grid."""

from collections.abc import Iterator

from gridtweak.year.year import Year

_FAR = 10  # times more, or less, than the grid's own figure


def doubts_about_scale(year: Year) -> Iterator[str]:
    if year.is_own_hour:
        return
    own_mw = year.net.load_mw.sum()
    peak_mw = year.load.totals().max()
    renewables_mw = year.renewables.totals().max()
    if peak_mw <= 0 < own_mw:
        yield "The hours' total load is never above 0. Loads are positive, and a negative one is generation."
    elif own_mw and not own_mw / _FAR < peak_mw < own_mw * _FAR:
        yield f"The hours' load peaks at {peak_mw:,.6g} MW, and the grid's own is {own_mw:,.6g} MW. Are both in MW?"
    elif renewables_mw > _FAR * peak_mw > 0:
        yield f"The renewables peak at {renewables_mw:,.6g} MW, and the load at {peak_mw:,.6g} MW. Are both in MW?"
    elif renewables_mw > 0 and year.renewables.most().max() <= 1 and renewables_mw < peak_mw / _FAR:
        yield "No bus has over 1 MW of renewables. If they are shares of capacity, multiply them by it."
