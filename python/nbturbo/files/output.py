# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that are written whole or not at all."""
import contextlib
import errno
import os
import secrets
import shutil
from typing import IO, Any, ContextManager, Iterator, Optional, Union

FilePath = Union[str, "os.PathLike[str]"]


def check_writable(path: Optional[FilePath]) -> None:
    """Raises what atomic_write would on opening, so that a long run can ask first."""
    if path is None:
        return
    directory = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path or "."):
        problem = errno.EISDIR
    elif os.path.exists(path):
        # A rename would replace a read-only file, and needs the directory too.
        allowed = os.access(path, os.W_OK) and (not os.path.isfile(path)
                                                or os.access(directory, os.W_OK))
        problem = 0 if allowed else errno.EACCES
    elif os.path.isdir(directory):
        problem = 0 if os.access(directory, os.W_OK) else errno.EACCES
    else:
        problem = errno.ENOENT
    if problem:
        raise OSError(problem, os.strerror(problem), os.fspath(path))


@contextlib.contextmanager
def atomic_write(path: FilePath, mode: str = "w") -> Iterator[IO[Any]]:
    """Opens a file, in mode "w" or "wb", that takes the name `path` once it is complete.

    If the body raises, a file that already had the name stays as it was. A pipe or a
    device is written directly. Text is UTF-8, and line ends are not translated.
    """
    check_writable(path)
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


def open_output(path: str) -> ContextManager[IO[bytes]]:
    """As atomic_write for bytes, but "-" is standard output."""
    if path == "-":
        return open(os.dup(1), "wb")
    return atomic_write(path, "wb")
