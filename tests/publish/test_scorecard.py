import pandas as pd

from gridtweak.page._scorecard import MATCHES, printed


def test_a_full_build_scores_every_printed_figure(book):
    card = pd.read_csv(book / "scorecard.csv", dtype=str).set_index("id")
    assert all('id="beside-the-thesis"' in (book / f"{name}.html").read_text() for name in set(card.chapter))
    assert (card.verdict[card.place == "Table 3.2"] == MATCHES).sum() == 8
    if set(card.build) == {"full"}:
        assert card.index.tolist() == printed().index.tolist()
    else:
        assert all("Reduced build" in (book / f"{name}.html").read_text() for name in ("index", "scorecard"))
