# SPDX-License-Identifier: GPL-3.0-or-later
"""A lock that survives a fork."""
import os
import threading
import weakref

_gate = threading.RLock()  # guards _locks, and is held from before a fork until after it
_locks: "weakref.WeakSet[ForkSafeLock]" = weakref.WeakSet()
_held: list["ForkSafeLock"] = []


class ForkSafeLock:
    """Guards an object that works without the GIL. A fork waits until it is free.

    Otherwise the child would inherit a held lock, and an object halfway through a call,
    without the thread that could finish it. Never take one inside another.
    """

    def __init__(self) -> None:
        self.mutex = threading.Lock()
        with _gate:
            _locks.add(self)

    def __enter__(self) -> None:
        with _gate:  # so that a busy thread cannot keep a fork waiting
            pass
        self.mutex.acquire()

    def __exit__(self, *_: object) -> None:
        self.mutex.release()


def _before_fork() -> None:
    _gate.acquire()
    for lock in list(_locks):
        lock.mutex.acquire()
        _held.append(lock)


def _after_fork() -> None:
    while _held:
        _held.pop().mutex.release()
    _gate.release()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork,
                    after_in_child=_after_fork)
