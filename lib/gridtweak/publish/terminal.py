"""What the command says at the terminal."""

import sys

OUT_OF_MEMORY = "There is not enough memory. Try a smaller k or a smaller grid, or close other programs."


def report(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
