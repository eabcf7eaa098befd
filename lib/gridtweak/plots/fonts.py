"""Text in any script: in an installed font that has its characters, or else as boxes, with no warnings."""

import logging
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_USUAL = "DejaVu Sans"  # it comes with matplotlib
_BOX = "□"


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
        return frozenset()


@cache
def _family_with(character: str) -> str | None:
    """The name of an installed font that can draw this character: the usual one, or else a sans serif, if any."""
    if character.isascii():
        return _USUAL
    names = {font.name for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name}
    for name in sorted(names, key=lambda name: (name != _USUAL, "Sans" not in name, name)):
        path = next(font.fname for font in font_manager.fontManager.ttflist if font.name == name)
        if ord(character) in _characters(path):
            if name != _USUAL:
                _accept_any_weight(name)
            return name
    return None


@cache
def _accept_any_weight(name: str) -> None:
    """Silence matplotlib's warning that this font has no bold, which it would repeat for each size of text."""

    def matters(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        return not ("font weight" in message and name in message)

    logging.getLogger("matplotlib.font_manager").addFilter(matters)


def can_draw(text: str) -> bool:
    return all(map(_family_with, text))


def drawable(text: str) -> str:
    return "".join(character if _family_with(character) else _BOX for character in text)


def families(text: str) -> list[str]:
    """The usual font, and then those that this text needs as well."""
    return list(dict.fromkeys([_USUAL, *filter(None, map(_family_with, text))]))


def fit_fonts(figure: Figure) -> None:
    """Change only the texts that the usual font cannot draw."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):  # an axis writes its labels afresh at each drawing
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if not can_draw("".join(labels)):
                axis.set_ticks(axis.get_ticklocs(), list(map(drawable, labels)))
    for text in figure.findobj(Text):
        text.set_text(drawable(text.get_text()))
        others = families(text.get_text())[1:]
        if others:
            text.set_fontfamily([*text.get_fontfamily(), *others])
