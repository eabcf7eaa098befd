"""Where the book and its data are. A wheel carries them inside the package; a checkout has them at its root."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent.parent
DATA, BOOK = ROOT / "data", ROOT / "book"
