# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-fec's cc_decoder (K = 7, rate 1/2), which tells how fast the machine is just now.

It runs in a process of its own, so that it keeps its SIMD kernel under VOLK_GENERIC. That
process answers each line of input with a speed.
"""
import ctypes
import os
import subprocess
import sys
import time

import numpy as np

SLICE_SECONDS = 0.02
_FRAME_BITS = 5400


class Yardstick:
    def __init__(self) -> None:
        environment = {key: value for key, value in os.environ.items()
                       if key != "VOLK_GENERIC"}
        # In a session of its own, Ctrl-C reaches the parent alone, which then ends it.
        self._process = subprocess.Popen(
            [sys.executable, "-c", f"import {__name__} as this; this.serve()"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment,
            start_new_session=True)
        self.pid = self._process.pid

    def __enter__(self) -> "Yardstick":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    def speed(self) -> float:
        """Information bits for each second of CPU time, over one slice."""
        assert self._process.stdin and self._process.stdout
        print(file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            if line.startswith("speed "):
                return float(line.split()[1])
        raise OSError("gr-fec's cc_decoder, the yardstick, did not run")


def serve() -> None:
    from gnuradio import fec

    decoder = fec.cc_decoder.make(_FRAME_BITS, 7, 2, [109, 79], 0, -1, fec.CC_STREAMING)
    # Its time does not depend on the data. It is called directly, without a scheduler.
    soft = np.random.default_rng(0).integers(0, 256, 4 * _FRAME_BITS, np.uint8)
    bits = np.zeros(2 * _FRAME_BITS, np.uint8)
    capsule = ctypes.pythonapi.PyCapsule_New
    capsule.restype = ctypes.py_object
    capsule.argtypes = [ctypes.c_void_p] * 3
    buffers = [capsule(array.ctypes.data, None, None) for array in (soft, bits)]
    for _ in sys.stdin:
        frames, start = 0, time.thread_time()
        while time.thread_time() - start < SLICE_SECONDS:
            for _ in range(8):
                decoder.generic_work(*buffers)
            frames += 8
        print("speed", frames * _FRAME_BITS / (time.thread_time() - start), flush=True)
