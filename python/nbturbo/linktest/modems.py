# SPDX-License-Identifier: GPL-3.0-or-later
"""Two `nbturbo modem` processes with a simulated channel each way, in real time."""
import contextlib
import json
import os
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import Any, Iterator, Optional, Sequence

import numpy as np

from ..channel import Channel

PATIENCE = 120  # seconds, for a busy computer
ISOLATED = ("unshare", "--user", "--map-root-user", "--net")  # a network of its own

_LEVEL = 0.1  # low enough that no mode's peaks lower it
_SAMPLE = 8  # bytes


class Process:
    """A modem, until close(). `prefix` is a command to run it under.

    It starts seconds sooner without `prepare`.
    """

    def __init__(self, *flags: Any, prefix: Sequence[str] = (), prepare: bool = False,
                 **options: Any) -> None:
        self._directory = tempfile.TemporaryDirectory()
        self._output = Path(self._directory.name, "output")
        self._errors = Path(self._directory.name, "errors")
        with self._output.open("w") as output, self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [*prefix, "nbturbo", "modem", "--json", "--interval", "0.1",
                 *["--no-prepare"] * (not prepare), *map(str, flags)],
                stdout=output, stderr=errors, **options)

    def errors(self) -> str:
        return self._errors.read_text()

    def _report(self, index: int, needed: int) -> dict[str, Any]:
        deadline = time.monotonic() + PATIENCE
        while True:
            ended = self.process.poll() is not None
            lines = self._output.read_text().split("\n")[:-1]
            if len(lines) >= needed:
                return json.loads(lines[index])
            if ended or time.monotonic() > deadline:
                raise OSError(f"the modem did not start: {self.errors()}")
            time.sleep(0.02)

    def facts(self) -> dict[str, Any]:
        """What it said as it started."""
        return self._report(0, 1)

    def status(self) -> dict[str, Any]:
        return self._report(-1, 2)

    def inside(self, *command: str) -> list[str]:
        """The command, in the network of a modem that is ISOLATED."""
        self.facts()
        return ["nsenter", f"--target={self.process.pid}", "--user", "--net",
                "--preserve-credentials", *command]

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self._directory.cleanup()


def can_isolate() -> bool:
    """Whether this machine allows a network namespace with a TUN interface."""
    try:
        return not subprocess.run([*ISOLATED, "sh", "-c", ": <>/dev/net/tun"],
                                  capture_output=True).returncode
    except FileNotFoundError:
        return False


def _carry(source: Path, sink: Path, channel: Channel) -> None:
    with contextlib.suppress(OSError), source.open("rb", 0) as sent, \
            sink.open("wb") as heard:
        data = b""
        while more := sent.read(1 << 16):
            data += more
            samples = np.frombuffer(data, np.complex64, len(data) // _SAMPLE)
            data = data[samples.nbytes:]
            heard.write(channel.apply(samples).tobytes())
            heard.flush()


@contextlib.contextmanager
def joined(first: Sequence[Any], second: Optional[Sequence[Any]] = None, *,
           symbol_rate: float = 100e3, esn0_db: float = 12,
           prefix: Sequence[str] = (), prepare: bool = False) -> Iterator[list[Process]]:
    """Stations 1 and 2, each with its own further flags."""
    with contextlib.ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        modems = []
        for address, flags in [(1, first), (2, second or first)]:
            for name in ("in", "out"):
                os.mkfifo(directory / f"{name}{address}")
            modems.append(stack.enter_context(contextlib.closing(Process(
                "--address", address, "--peer", 3 - address, "--rate", 2 * symbol_rate,
                "--level", _LEVEL, "--input", directory / f"in{address}",
                "--output", directory / f"out{address}", *flags, prefix=prefix,
                prepare=prepare))))
        for address in (1, 2):
            channel = Channel("awgn", esn0_db, 2, level=_LEVEL, seed=address,
                              frequency_offset=0.02 * (-1)**address)
            threading.Thread(target=_carry, daemon=True, args=(
                directory / f"out{address}", directory / f"in{3 - address}",
                channel)).start()
        for modem in modems:
            modem.facts()
        yield modems
