"""The scorecard: every chapter's verdicts on the thesis's figures, in one table."""

from collections.abc import Mapping

import pandas as pd

from gridtweak.page._scorecard import DIFFERS, printed

_COLUMNS = ["id", "place", "figure", "thesis", "ours", "verdict", "chapter"]


def gather(rows_by_chapter: Mapping[str, list[dict[str, str]]], quick: bool) -> pd.DataFrame:
    """A row for each printed figure that a chapter computed, in the thesis's order."""
    found = {row["id"]: row | {"chapter": name} for name, rows in rows_by_chapter.items() for row in rows}
    card = pd.DataFrame([found[key] for key in printed().index if key in found], columns=_COLUMNS)
    return card.assign(link=card.chapter + ".html#beside-the-thesis", build="reduced" if quick else "full")


def as_markdown(card: pd.DataFrame) -> str:
    """One table for each place in the thesis."""
    text = ""
    for place, rows in card.groupby("place", sort=False):
        text += f"\n### {place}\n\n| figure | thesis | ours | verdict |\n|---|---|---|---|\n"
        for row in rows.itertuples():
            verdict = f"**{row.verdict}**" if row.verdict == DIFFERS else row.verdict
            text += f"| [{row.figure}]({row.chapter}.md#beside-the-thesis) | {row.thesis} | {row.ours} | {verdict} |\n"
    return text
