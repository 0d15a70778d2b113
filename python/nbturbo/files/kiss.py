# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS framing, by which packet radio programs talk to a modem over a byte stream.

See Chepponis and Karn, "The KISS TNC: A simple Host-to-TNC communications protocol",
1987.
"""
import re
from typing import NamedTuple

from ..utilities.arguments import whole_number

FEND, FESC = b"\xc0", b"\xdb"  # the end of a frame, and the escape
_ESCAPED_FEND, _ESCAPED_FESC = b"\xdb\xdc", b"\xdb\xdd"
_BAD_ESCAPE = re.compile(rb"\xdb(?![\xdc\xdd])")

DATA = 0  # the command of a frame that holds a packet; the others set up a modem
MAX_DATA = 65535  # bytes, unless a parser is told otherwise


class Frame(NamedTuple):
    data: bytes
    port: int = 0
    command: int = DATA


def encode(data: bytes, port: int = 0, command: int = DATA) -> bytes:
    """One frame, with a FEND at each end."""
    kind = whole_number(port, "port", 0, 15) << 4
    content = bytes([kind | whole_number(command, "command", 0, 15)]) + data
    return FEND + content.replace(FESC, _ESCAPED_FESC).replace(FEND, _ESCAPED_FEND) + FEND


class Parser:
    """Finds the frames in a stream that arrives in any pieces, in bounded memory.

    `dropped` counts what is not handed on: frames of more than `max_data` bytes, frames
    with a bad escape, and bytes that lack a FEND before or after them.
    """

    def __init__(self, max_data: int = MAX_DATA) -> None:
        self.dropped = 0
        self._max_data = whole_number(max_data, "max_data")
        self._held = bytearray()
        self._framed = False  # a FEND came before what is held

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that these next bytes complete."""
        *ended, rest = bytes(data).split(FEND)
        frames = []
        for part in ended:
            self._hold(part)
            content, self._held = bytes(self._held), bytearray()
            if content:
                frames += self._decode(content)
            self._framed = True
        self._hold(rest)
        return frames

    def finish(self) -> None:
        """Ends the stream. A new one may follow."""
        self.dropped += bool(self._held)
        self._held, self._framed = bytearray(), False

    def _hold(self, part: bytes) -> None:
        # With every byte escaped, this much is still one byte too long.
        self._held += part[:2 * (self._max_data + 2) - len(self._held)]

    def _decode(self, content: bytes) -> list[Frame]:
        plain = content.replace(_ESCAPED_FEND, FEND).replace(_ESCAPED_FESC, FESC)
        if (not self._framed or len(plain) > 1 + self._max_data
                or _BAD_ESCAPE.search(content)):
            self.dropped += 1
            return []
        return [Frame(plain[1:], *divmod(plain[0], 16))]
