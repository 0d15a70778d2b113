# SPDX-License-Identifier: GPL-3.0-or-later
"""What joins sound cards that are ALSA's file plugin, with FIFOs for files."""
import contextlib
import time

import numpy as np

PERIOD = 480  # samples that gr-audio moves at once


def cable(source, sink, rig=None, keyed=None):
    """Carries ALSA's periods, and notes whether the rig is keyed as a sound ends."""
    noise, sounding = np.random.default_rng(1), False
    with contextlib.suppress(OSError), open(sink, "r+b", 0) as captured, \
            open(source, "rb") as played:
        captured.write(bytes(20 * PERIOD * 4))  # the plugin holds back a whole buffer
        while len(period := played.read(PERIOD * 4)) == PERIOD * 4:
            samples = np.frombuffer(period, np.int32) // 2
            if rig and samples.any() != sounding:
                keyed.append(rig.keyed())
            sounding = samples.any()
            captured.write(samples + noise.integers(-2**23, 2**23, PERIOD, np.int32))
            time.sleep(PERIOD / 48000 / 2)
