# SPDX-License-Identifier: GPL-3.0-or-later
"""Push-to-talk through Hamlib's rigctld."""
import contextlib
import errno
import socket
import subprocess
import time

from .ports import Endpoint, blaming

_PATIENCE = 5.0  # seconds for an answer
_LONGEST_ANSWER = 256  # bytes

# rigctld leaves a rig keyed when its client dies. This outlives even SIGKILL: it wakes
# when its input closes, and its output is the connection.
_GUARD = "trap '' INT TERM HUP; read -r _; echo 'T 0'; sleep 1"


class Rig:
    """Stays keyed for `hold` seconds after each key(), if tick() is called meanwhile."""

    def __init__(self, server: Endpoint, hold: float) -> None:
        self._server, self._hold = server, hold
        self.keyed, self._release_at = False, 0.0
        self._connect()
        try:
            self._set(False)
        except OSError:
            self._disconnect()
            raise
        self._guard = subprocess.Popen(["/bin/sh", "-c", _GUARD], stdin=subprocess.PIPE,
                                       stdout=self._socket.fileno(),
                                       stderr=subprocess.DEVNULL, start_new_session=True)

    def _connect(self) -> None:
        with blaming(f"--ptt {self._server}"):
            self._socket = socket.create_connection(self._server, _PATIENCE)
        self._answers = self._socket.makefile("rb")

    def _disconnect(self) -> None:
        self._answers.close()
        self._socket.close()

    def _set(self, keyed: bool) -> None:
        try:
            self._socket.sendall(b"T %d\n" % keyed)
            answer = self._answers.readline(_LONGEST_ANSWER).decode(errors="replace")
            cause = f"it answers {answer.strip()!r}" if answer else "it has hung up"
        except OSError as error:
            answer, cause = "", error.strerror or str(error)
        if answer.strip() != "RPRT 0":
            raise OSError(errno.EIO, f"rigctld did not {'key' if keyed else 'release'} "
                          f"the transmitter: {cause}", f"--ptt {self._server}")
        self.keyed = keyed

    def key(self) -> None:
        if not self.keyed:
            self._set(True)
        self._release_at = time.monotonic() + self._hold

    def tick(self) -> None:
        if self.keyed and time.monotonic() >= self._release_at:
            self._set(False)

    def close(self) -> None:
        """Releases over a new connection, since the old may be broken or out of step."""
        self._disconnect()
        try:
            with contextlib.suppress(OSError):  # _set() then names the failure
                self._connect()
            self._set(False)
            self._guard.kill()
        finally:
            self._disconnect()
            self._guard.communicate()
