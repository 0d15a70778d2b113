# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet link, as `nbturbo linktest` and `nbturbo bench` measure it."""
from typing import Any

from study import Rows, Study

STUDY = Study("link")


@STUDY.table
def summary() -> Rows:
    """What the choice of a mode needs."""
    columns = "Mode", "Es/N0 for 1% lost, dB", "Net rate"
    yield columns
    for mode in STUDY.records("modes"):
        yield [mode[column] for column in columns]


@STUDY.run
def worst(**options: Any) -> None:
    """The slowest stream of each kind of trouble, over a good one."""
    from gnuradio.nbturbo import link
    from gnuradio.nbturbo.bench.link import seconds_a_sample, slowdown, troubles

    receiver, kinds = link.Receiver(), ("noise", "cuts", "preambles")
    rows = [["Mode", "3 dB above, MS/s", "Noise", "Cut bursts", "Preambles alone"]]
    for mode in link.MODES:
        (_, _, good), *bad = troubles(mode, 64)
        slowest = dict.fromkeys(kinds, 0.0)
        for kind, _, stream in bad:
            slowest[kind] = max(slowest[kind], slowdown(receiver, stream, good))
        rows.append([f"`{mode}`", f"{1e-6 / seconds_a_sample(receiver, good):.1f}",
                     *(f"{slowest[kind]:.1f}" for kind in kinds)])
    STUDY.store("worst", rows)
