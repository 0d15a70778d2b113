# SPDX-License-Identifier: GPL-3.0-or-later
"""Where frames run: on this machine's cores, or on a Dask cluster.

A runner yields the tallies of consecutive stretches of frames, and ends on the very frame
that reaches a limit. So neither the stretches' sizes nor the workers change the sums.
"""
import collections
import logging
import pickle
import socket
import threading
import time
from typing import Any, Generator, NamedTuple, Optional

from .._code import VERSION
from .._simulation import Simulation
from .scheme import Scheme
from .tally import Tally

Stretches = Generator[Tally, None, None]
_LOCAL_SECONDS = 0.25  # between chances to save, to show progress and to be interrupted
_TASK_SECONDS = 2.0  # long enough for a scheduler to feed a thousand cores
_CONNECT_SECONDS = 10
_LANE_REFILLS = 8  # lanes wait for the slowest frame at the end of each stretch


class Order(NamedTuple):
    """Frames first..first + frames - 1, or up to the one that makes `errors` errors."""
    esn0: float
    seed: int
    first: int
    frames: int
    errors: int

    def run(self, scheme: Scheme, loop: Simulation) -> Tally:
        return Tally(**loop.run(scheme.conditions(self.esn0, self.seed), self.first,
                                self.frames, self.errors))

    def after(self, done: Tally) -> "Order":
        """What is left."""
        return self._replace(first=self.first + done.frames,
                             frames=self.frames - done.frames,
                             errors=self.errors - done.frame_errors)

    @property
    def open(self) -> bool:
        return self.frames > 0 and self.errors > 0


def _resize(frames: int, took: float, seconds: float, batch: int) -> int:
    """Whole batches that should take `seconds`, or longer if lanes would idle."""
    speed = frames / batch / max(took, 1e-6)
    batches = max(speed * seconds, min(speed * _TASK_SECONDS, _LANE_REFILLS))
    return batch * max(1, int(min(batches, 16 * max(1, frames / batch))))


class Local:
    """Threads inside the C loop."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._scheme: Optional[Scheme] = None

    def run(self, scheme: Scheme, order: Order) -> Stretches:
        if scheme is not self._scheme:
            self._scheme, self._loop = scheme, scheme.loop(self._workers)
        size = self._loop.batch
        while order.open:
            start = time.monotonic()
            done = order._replace(frames=min(size, order.frames)).run(scheme, self._loop)
            took = time.monotonic() - start
            size = _resize(size, took, _LOCAL_SECONDS, self._loop.batch)
            order = order.after(done)
            yield done

    def close(self) -> None:
        """Nothing outlives a call."""


_worker_thread = threading.local()


def _run_task(recipe: bytes, version: str, order: Order) -> tuple[Tally, int]:
    """Runs on a Dask worker, each of whose threads keeps its latest loop."""
    if version != VERSION:
        raise ValueError(f"a worker has nbturbo {VERSION}, and the client {version}")
    if getattr(_worker_thread, "recipe", None) != recipe:
        scheme = pickle.loads(recipe)
        vars(_worker_thread).update(recipe=recipe, scheme=scheme, loop=scheme.loop(1))
    start = time.monotonic()
    done = order.run(_worker_thread.scheme, _worker_thread.loop)
    return done, _resize(done.frames, time.monotonic() - start, _TASK_SECONDS,
                         _worker_thread.loop.batch)


def _await_listener(address: str) -> None:
    """A Client that fails to connect holds up the program's exit for a minute."""
    from distributed.comm import get_address_host_port
    try:
        place = get_address_host_port(address)
        if not (place[0] and 0 < place[1] < 1 << 16):
            raise ValueError
    except (ValueError, TypeError):
        raise ValueError("a scheduler's address is like tcp://HOST:8786, unlike "
                         f"{address!r}") from None
    deadline = time.monotonic() + _CONNECT_SECONDS
    while True:
        try:
            return socket.create_connection(place, _CONNECT_SECONDS).close()
        except OSError as error:
            if time.monotonic() > deadline:
                raise ConnectionError(f"no scheduler at {address}: {error}") from None
            time.sleep(_LOCAL_SECONDS)


class Cluster:
    """Tasks on a Dask cluster, which runs those of a lost worker again."""

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ValueError("a scheduler needs Dask: install python3-distributed, or "
                             "distributed with pip") from None
        self._dask = distributed
        self._own = not isinstance(scheduler, distributed.Client)
        self._client = scheduler
        if self._own:
            _await_listener(scheduler)
            self._client = distributed.Client(scheduler, set_as_default=False)
        if not self._client.nthreads():
            logging.getLogger(__name__).warning("the cluster has no workers yet; waiting")

    def run(self, scheme: Scheme, order: Order) -> Stretches:
        # A task, not scattered data: the scheduler can remake it if its holder dies.
        recipe = self._client.submit(bytes, pickle.dumps(scheme))
        tasks: collections.deque[tuple[Order, Any]] = collections.deque()
        seen, size, window, counted = Tally(), 1, 2, 0.0

        def submit(part: Order) -> tuple[Order, Any]:
            return part, self._client.submit(_run_task, recipe, VERSION, part, pure=False)

        try:
            while order.open:
                if time.monotonic() > counted + _TASK_SECONDS:
                    window = 2 * max(1, sum(self._client.nthreads().values()))
                    counted = time.monotonic()
                # Share out no more frames than the errors so far suggest are needed.
                needed = order.errors * (seen.frames + 1) // (seen.frame_errors + 1)
                share = min(size, 1 + 2 * min(needed, order.frames) // window)
                queued = sum(part.frames for part, _ in tasks)
                while len(tasks) < window and queued < order.frames:
                    frames = min(max(share, size // 16), order.frames - queued)
                    tasks.append(submit(order._replace(first=order.first + queued,
                                                       frames=frames)))
                    queued += frames
                part, task = tasks[0]
                outcome = self._wait(task)
                if outcome is None:
                    yield Tally()
                elif part.errors > order.errors <= outcome[0].frame_errors:
                    # Earlier tasks have lowered the limit, and this one ran past it.
                    tasks[0] = submit(part._replace(errors=order.errors))
                else:
                    tasks.popleft()
                    done, size = outcome
                    seen, order = seen + done, order.after(done)
                    yield done
        finally:
            for _, task in tasks:
                task.release()

    def _wait(self, task: Any) -> Optional[tuple[Tally, int]]:
        try:
            return task.result(timeout=2 * _LOCAL_SECONDS)
        except self._dask.TimeoutError:
            return None
        except (self._dask.CancelledError, self._dask.KilledWorker) as error:
            raise ConnectionError(f"the cluster dropped a task: {error!r}") from None

    def close(self) -> None:
        if self._own:
            self._client.close()
