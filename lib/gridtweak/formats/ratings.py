"""Which of a file's ratings are the limits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridtweak.formats.report import Report
from gridtweak.grid.errors import InputError, check_choice

RATINGS = ("A", "B", "C")  # continuous, and then for shorter and shorter emergencies


@dataclass(frozen=True)
class Ratings:
    """The rating that is each line's `limit_mw`, and the one, if any, that is its `normal_mw`."""

    limit: str = "A"
    normal: str | None = None

    def __post_init__(self) -> None:
        check_choice("rating", self.limit, RATINGS)
        if self.normal is None:
            return
        check_choice("normal rating", self.normal, RATINGS)
        if self.normal > self.limit:
            raise InputError(
                f"The normal rating, {self.normal}, comes after the one that holds in an emergency, {self.limit}. "
                f'Swap them: rating="{self.normal}", normal="{self.limit}".'
            )


def limit_columns(
    ratings_mw: ArrayLike, in_service: ArrayLike, chosen: Ratings, report: Report
) -> dict[str, np.ndarray]:
    """The line table's `limit_mw` and any `normal_mw`, from a row of three ratings for each line.

    A rating A of 0 is no limit. A later rating of 0 falls back on the one before it.
    """
    columns = np.array(ratings_mw, dtype=float).reshape(-1, 3).T
    given_mw = dict(zip(RATINGS, columns, strict=True))
    rating = chosen.limit
    limit_mw = {"A": np.where(given_mw["A"] == 0, np.inf, given_mw["A"])}
    if rating != "A":
        limit_mw["B"] = _emergency_limits_mw("B", given_mw["B"], limit_mw["A"], report)
        if rating == "C":
            limit_mw["C"] = _emergency_limits_mw("C", given_mw["C"], limit_mw["B"], report)
        if not given_mw[rating].any():
            raise InputError(f'no line has a rating {rating}. Use rating="A", or add them to the file.')
        report.note(f"The limits are the file's rating {rating}.")
        falls_back = (given_mw[rating] == 0) & np.isfinite(limit_mw[rating])
        report.note_any(f"Lines with no rating {rating} keep the one before it: {{}}.", _numbers(falls_back))
        _note_ratings_not_raised(limit_mw, rating, np.asarray(in_service, dtype=bool), falls_back, report)
    if chosen.normal is None:
        return {"limit_mw": limit_mw[rating]}
    if chosen.normal == rating:
        report.note(f"The normal rating and the limit are both rating {rating}, so an outage allows no more.")
    else:
        report.note(f"A dispatch keeps the intact grid within rating {chosen.normal}.")
    return {"limit_mw": limit_mw[rating], "normal_mw": limit_mw[chosen.normal]}


def _emergency_limits_mw(
    rating: str, given_mw: np.ndarray, fallback_mw: np.ndarray, report: Report
) -> np.ndarray:
    text = f"rating {rating} of line {{}} is negative or no number. Give one, or 0 for none."
    report.refuse_any(text, _numbers(~(given_mw >= 0)))
    return np.where(given_mw == 0, fallback_mw, given_mw)


def _note_ratings_not_raised(
    limit_mw: dict[str, np.ndarray],
    rating: str,
    in_service: np.ndarray,
    falls_back: np.ndarray,
    report: Report,
) -> None:
    """Many files fill their emergency columns with copies of the normal rating."""
    chosen_mw = limit_mw[rating]
    equals_normal = chosen_mw == limit_mw["A"]
    if equals_normal[in_service].all():
        report.note(
            f"Rating {rating} equals the normal rating A on every line in service, so these are not "
            "emergency limits, and the results are those of rating A."
        )
        return
    if rating == "C" and (chosen_mw == limit_mw["B"])[in_service].all():
        report.note("Rating C equals rating B on every line in service.")
    same = _numbers(in_service & ~falls_back & np.isfinite(chosen_mw) & equals_normal)
    report.note_any(f"Lines whose rating {rating} equals the normal rating A: {{}}.", same)
    lower = _numbers(in_service & (chosen_mw < limit_mw["A"]))
    report.note_any(
        f"Lines whose limit is lower at rating {rating} than at the normal rating A: {{}}.", lower
    )


def _numbers(is_chosen: np.ndarray) -> np.ndarray:
    """The numbers, from 1, of the chosen lines."""
    return np.flatnonzero(is_chosen) + 1
