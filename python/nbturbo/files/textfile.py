# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the text files that users write."""
import codecs
import contextlib
import os
from typing import Iterator

from .output import FilePath

MAX_FILE_BYTES = 16 << 20


@contextlib.contextmanager
def naming(place: object) -> Iterator[None]:
    """Puts the file or the field in front of a ValueError's message."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def read_text(path: FilePath, most: int = MAX_FILE_BYTES) -> str:
    """A file in UTF-8, UTF-16 or Latin-1, with or without a byte-order mark."""
    with open(path, "rb") as file:
        # A pipe or a device has no size, and is read up to the limit.
        too_long = os.fstat(file.fileno()).st_size > most
        data = b"" if too_long else file.read(most + 1)
    return decode_text(data, most, too_long)


def decode_text(data: bytes, most: int = MAX_FILE_BYTES, too_long: bool = False) -> str:
    """The text of a file's bytes. `too_long` says that there were more than `most`."""
    if too_long or len(data) > most:
        raise ValueError(f"the file is past the limit of {most >> 20} MiB")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\0" in text:
        raise ValueError("this is a binary file: save it as text")
    return text
