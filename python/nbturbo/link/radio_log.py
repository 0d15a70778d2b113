# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio and a radio's driver print. It is their only word of a failure."""
import contextlib
import os
import re
import sys
import threading
from typing import Iterator, Optional

_MOST_LINES = 50  # that are passed on
_LONGEST_LINE = 4096  # bytes: marks such as "sO" come with no line's end

_EXCEPTION = re.compile(r"ERROR thread\[.*?>\]: (.*)")
_STREAM_ERROR = re.compile(r"Soapy (sink|source) error: (\w+)")


class DriverLog:
    """Keeps the errors of a stream, and passes each other line to standard error once."""

    def __init__(self) -> None:
        self.fatal: Optional[str] = None  # why samples are lost for good
        self.error: Optional[str] = None  # the last one that a stream may outlive
        self.quiet = False  # passes nothing on
        self._shown: set[str] = set()

    def _filter(self, source: int, target: int) -> None:
        with open(source, "rb") as lines, open(target, "wb", 0) as output:
            while raw := lines.readline(_LONGEST_LINE):
                line = raw.decode(errors="replace").rstrip()
                if self._is_news(line) and not self.quiet:
                    with contextlib.suppress(OSError):
                        output.write(f"{line}\n".encode())

    def _is_news(self, line: str) -> bool:
        if match := _EXCEPTION.search(line):
            self.fatal = self.fatal or match[1]
        elif match := _STREAM_ERROR.search(line):
            self.error = match[2]
            # A write times out whenever a deep queue is full.
            if match[1] == "sink" and match[2] != "TIMEOUT":
                self.fatal = self.fatal or f"its driver reports {match[2]}"
        elif line and line not in self._shown and len(self._shown) < _MOST_LINES:
            self._shown.add(line)
            return True
        return False

    @contextlib.contextmanager
    def capturing(self) -> Iterator["DriverLog"]:
        """Takes over the process's descriptors 1 and 2, but not sys.stderr.

        GNU Radio may log to standard output, which may be carrying a file or JSON.
        """
        source, pipe = os.pipe()
        reader = threading.Thread(target=self._filter, args=(source, os.dup(2)),
                                  daemon=True)
        reader.start()
        with contextlib.ExitStack() as undo:
            undo.callback(reader.join, 1)  # a driver's child may keep the pipe open
            undo.callback(os.close, pipe)
            if sys.stderr is sys.__stderr__:
                own = undo.enter_context(open(os.dup(2), "w", buffering=1,
                                              errors="backslashreplace"))
                undo.enter_context(contextlib.redirect_stderr(own))
            for descriptor in (1, 2):
                saved = os.dup(descriptor)
                undo.callback(os.close, saved)
                undo.callback(os.dup2, saved, descriptor)
                os.dup2(pipe, descriptor)
            yield self
