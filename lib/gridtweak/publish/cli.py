"""The `gridtweak` command."""

import argparse
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NoReturn

from gridtweak.grid.errors import GridtweakError, InputError, unknown
from gridtweak.publish.chapters import TEMPLATE, chapters, written_defaults
from gridtweak.publish.output import OUT_OF_MEMORY, report

_UTF8 = {"PYTHONUTF8": "1"}  # for the kernels and workers too


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _load(name: str) -> Any:
    """A command's code takes seconds to import, so only the one that runs is."""
    return pkgutil.resolve_name(f"gridtweak.publish.{name}")


def _parser() -> tuple[argparse.ArgumentParser, list[str]]:
    parser = _Parser(
        prog="gridtweak",
        description="Build the gridtweak book, rerun it, or study your own grid.",
        allow_abbrev=False,
    )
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
    book.set_defaults(act=lambda given: _load("book:build_book")(given.out, given.quick))

    run = command("run", "rerun one chapter with other parameters")
    run.add_argument("chapter", metavar="CHAPTER", help=", ".join(chapters()))
    run.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter"
    )
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the notebook and its HTML")
    run.set_defaults(act=lambda given: _load("book:run_chapter")(given.chapter, given.p, given.out))
    own = command("study", "run the study on a grid of your own")
    own.add_argument(
        "case",
        metavar="CASE",
        help="a bundled name; a MATPOWER .m or .mat, PSS/E .raw, pandapower .json, .xlsx or PyPSA .nc file; "
        "or a folder of CSV tables, ours or PyPSA's",
    )
    default = written_defaults(TEMPLATE)
    for flag, name, metavar, does in (
        ("-k", "k", "K", "the most lines attacked"),
        ("--stages", "stages", "T", "rounds of overloads before the response"),
        ("--devices", "devices", "H", "the most reactances that may change"),
        ("--islanding", "islanding", "RULE", "exclude or balance"),
        ("--physics", "physics", "MODEL", "dc or ac, for the operator's response"),
        ("--rating", "rating", "R", "the file's limits: A, or the emergency ratings B or C"),
        ("--survive", "survive", "N", "start from a dispatch that survives any outage of up to N lines"),
        ("--max-loading", "max_loading", "SHARE", "of each line's limit, in the starting dispatch"),
        (
            "--worst",
            "worst",
            "N",
            "how many of the worst attacks to list, and to try devices on after single outages",
        ),
    ):
        own.add_argument(
            flag,
            type=type(default[name]),
            default=default[name],
            metavar=metavar,
            help=f"{does} (%(default)s)",
        )
    own.add_argument("--time-limit", type=float, metavar="SECONDS", help="for the whole run (none)")
    own.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the report and its tables")
    own.set_defaults(
        act=lambda given: _load("study:study")(
            given.out, given.time_limit, **{n: v for n, v in vars(given).items() if n in default}
        )
    )
    course = command("course", "lay out the assignments as an nbgrader course")
    course.add_argument("folder", type=Path, metavar="DIR", help="nothing in it is ever overwritten")
    course.add_argument("--seed", type=int, default=0, metavar="N", help="gives a class its own numbers (0)")
    course.add_argument("--upgrade", action="store_true", help="only add the grading settings to a course")
    course.set_defaults(act=lambda given: _course(given.folder, given.seed, given.upgrade))
    return parser, list(commands.choices)


def _course(folder: Path, seed: int, upgrade: bool) -> None:
    _load("course:write_course")(folder, seed, upgrade)
    step = "autograde ASSIGNMENT --force" if upgrade else "generate_assignment 1-flow"
    report(f"The course is in {folder}. Next, in that folder: nbgrader {step}")


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None and sys.getfilesystemencoding() == "ascii":
        # Under LC_ALL=C no accented path can be named. Python takes this setting only as it starts.
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], os.environ | _UTF8)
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
    except MemoryError:
        print(f"gridtweak: {OUT_OF_MEMORY}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("gridtweak: interrupted. Earlier output is as it was.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0
