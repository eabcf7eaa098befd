"""Which of a file's ratings are the limits."""

import numpy as np
from numpy.typing import ArrayLike

from gridtweak.formats.notes import note
from gridtweak.grid.errors import InputError

RATINGS = ("A", "B", "C")  # continuous, and then for shorter and shorter emergencies


def limits_mw(given: ArrayLike, in_service: ArrayLike, rating: str, notes: list[str]) -> np.ndarray:
    """`given` has a row of three ratings for each line. A first rating of 0 is no limit."""
    table, chosen = np.array(given, dtype=float).reshape(-1, 3).T, RATINGS.index(rating)
    limits = [np.where(table[0] == 0, np.inf, table[0])]
    for name, column in zip(RATINGS[1 : chosen + 1], table[1:], strict=False):
        for line in np.flatnonzero(~(column >= 0)) + 1:
            raise InputError(
                f"rating {name} of line {line} is negative or no number. Give one, or 0 for none."
            )
        limits.append(np.where(column == 0, limits[-1], column))
    if chosen:
        if not table[chosen].any():
            raise InputError(f'no line has a rating {rating}. Use rating="A", or add them to the file.')
        notes.append(f"The limits are the file's rating {rating}.")
        blank = (table[chosen] == 0) & np.isfinite(limits[-1])
        note(notes, f"Lines with no rating {rating} keep the one before it: {{}}.", np.flatnonzero(blank) + 1)
        _note_no_higher(limits, np.asarray(in_service, dtype=bool), blank, notes)
    return limits[-1]


def _note_no_higher(limits: list[np.ndarray], live: np.ndarray, blank: np.ndarray, notes: list[str]) -> None:
    """Many files fill their emergency columns with copies of the normal rating. `limits` runs from rating A."""
    rating = RATINGS[len(limits) - 1]
    normal_mw = limits[0]
    limit_mw = limits[-1]
    if (limit_mw == normal_mw)[live].all():
        notes.append(
            f"Rating {rating} equals the normal rating A on every line in service, so these are not "
            "emergency limits, and the results are those of rating A."
        )
        return
    if (limit_mw == limits[-2])[live].all():
        notes.append("Rating C equals rating B on every line in service.")
    same = np.flatnonzero(live & ~blank & np.isfinite(limit_mw) & (limit_mw == normal_mw)) + 1
    note(notes, f"Lines whose rating {rating} equals the normal rating A: {{}}.", same)
    lower = np.flatnonzero(live & (limit_mw < normal_mw)) + 1
    note(notes, f"Lines whose limit is lower at rating {rating} than at the normal rating A: {{}}.", lower)
