"""The `gridtweak` command."""

import argparse
import signal
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn

from gridtweak.grid.errors import GridtweakError, InputError, unknown
from gridtweak.publish.book import build_book, run_chapter
from gridtweak.publish.chapters import chapters


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _parser() -> tuple[argparse.ArgumentParser, list[str]]:
    parser = _Parser(prog="gridtweak", description="Build and rerun the gridtweak book.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=metadata.version("gridtweak"))
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, does: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=does, description=does, allow_abbrev=False)

    book = command("book", "run every chapter and build the HTML")
    book.add_argument(
        "--out", type=Path, default=Path("_build/html"), metavar="DIR", help="default: %(default)s"
    )
    book.add_argument(
        "--quick", action="store_true", help="shrink the long experiments, and mark the pages so"
    )
    book.set_defaults(act=lambda given: build_book(given.out, given.quick))

    run = command("run", "rerun one chapter with other parameters")
    run.add_argument("chapter", metavar="CHAPTER", help=", ".join(chapters()))
    run.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter"
    )
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the notebook and its HTML")
    run.set_defaults(act=lambda given: run_chapter(given.chapter, given.p, given.out))
    return parser, list(commands.choices)


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that children are stopped too
    try:
        parser, commands = _parser()
        if argv and not argv[0].startswith("-") and argv[0] not in commands:
            raise unknown("command", argv[0], commands)
        given = parser.parse_args(argv)
        given.act(given)
    except (GridtweakError, OSError) as error:
        print(f"gridtweak: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("gridtweak: interrupted. Earlier output is as it was.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0
