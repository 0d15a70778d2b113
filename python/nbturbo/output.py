# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that are written whole or not at all."""
import contextlib
import os
import secrets
import shutil
from typing import IO, Any, Iterator, Union

FilePath = Union[str, "os.PathLike[str]"]


@contextlib.contextmanager
def atomic_write(path: FilePath, mode: str = "w") -> Iterator[IO[Any]]:
    """Opens a file, in mode "w" or "wb", that takes the name `path` once it is complete.

    If the body raises, a file that already had the name stays as it was. A pipe or a
    device is written directly. Text is UTF-8, and line ends are not translated.
    """
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".{secrets.token_hex(6)}.part")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, mode, **text) as file:
                yield file
            return
        with open(partial, mode.replace("w", "x"), **text) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        if error.errno and error.filename in (None, partial):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            os.unlink(partial)
