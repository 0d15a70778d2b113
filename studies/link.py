# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet link, as `nbturbo linktest` and `nbturbo bench` measure it."""
from study import Rows, Study

STUDY = Study("link")


@STUDY.table
def summary() -> Rows:
    """What the choice of a mode needs."""
    columns = "Mode", "Es/N0 for 1% lost, dB", "Net rate"
    yield columns
    for mode in STUDY.records("modes"):
        yield [mode[column] for column in columns]
