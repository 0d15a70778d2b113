# SPDX-License-Identifier: GPL-3.0-or-later
"""The nbturbo command.

Each module here whose name has no leading underscore is a subcommand. Its docstring is
its help, and it defines add_arguments(parser) and run(args), which returns the exit
status. It reports bad input by raising ValueError or OSError.
"""
import argparse
import contextlib
import errno
import importlib
import io
import os
import pkgutil
import signal
import sys
import threading
import warnings
from typing import Any, Iterator, NoReturn, Optional, Sequence

from .. import __version__
from ..utilities.plaintext import printable
from ._report import BAD_INPUT, DATA_LOST, INTERRUPTED, add_json_option

_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


def make_parser(only: Optional[str] = None) -> argparse.ArgumentParser:
    """The parser. Naming the subcommand saves importing the others."""
    parser = _Parser(prog="nbturbo", description="Non-binary turbo codes for GNU Radio.",
                     epilog="Exit status: 0 done, 1 data lost, 2 bad usage or input.")
    parser.add_argument("--version", action="version", version=f"nbturbo {__version__}")
    parser.set_defaults(json=False)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    names = [module.name for module in pkgutil.iter_modules(__path__)
             if not module.name.startswith("_")]
    for name in [only] if only in names else names:
        module = importlib.import_module(f"{__name__}.{name}")
        description = (module.__doc__ or "").strip()
        command = commands.add_parser(
            name, help=description.partition("\n")[0], description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter)
        module.add_arguments(command)
        add_json_option(command)
        command.set_defaults(subcommand=module.run)
    return parser


def _fail(status: int, message: str) -> int:
    print("nbturbo:", printable(" ".join(message.splitlines())), file=sys.stderr)
    try:
        sys.stdout.flush()
    except OSError:
        # Otherwise Python tries again as it exits, and prints a second message.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status


def _show_warning(message: object, *_: Any, **__: Any) -> None:
    print("nbturbo: warning:", printable(str(message)), file=sys.stderr)


@contextlib.contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind as Ctrl-C does, and only then end the process."""
    caught: list[int] = []

    def unwind(number: int, frame: Any) -> None:
        caught.append(number)
        raise KeyboardInterrupt

    ours = [number for number in (signal.SIGTERM, signal.SIGHUP)
            if signal.getsignal(number) == signal.SIG_DFL
            and threading.current_thread() is threading.main_thread()]
    for number in ours:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])


def main(arguments: Optional[Sequence[str]] = None) -> int:
    """Runs a command line and returns its exit status. A failure prints one line."""
    with _ending_like_ctrl_c(), warnings.catch_warnings():
        warnings.showwarning = _show_warning
        return _run(list(sys.argv[1:] if arguments is None else arguments))


def _run(words: list[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the locale cannot spell must not fail a finished command.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            parser = make_parser(words[0] if words else None)
            args = parser.parse_args(words or ["--help"])
            status = args.subcommand(args)
        except SystemExit as stop:
            status = stop.code if words else BAD_INPUT
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "interrupted")
    except BrokenPipeError:
        return _fail(DATA_LOST, "the output pipe was closed before the end")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(DATA_LOST if error.errno in _WRITE_FAILURES else BAD_INPUT,
                     f"{place}{error.strerror or error}")
    except ValueError as error:
        return _fail(BAD_INPUT, str(error))
    except MemoryError:
        return _fail(BAD_INPUT, "out of memory")
