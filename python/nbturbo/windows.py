# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for the Qt window of a flowgraph that GRC generated. Call them in a snippet."""
import time
from typing import Any, Iterable

_SIZE = 1150, 680  # pixels, if the screen has them
_POLL = 250  # ms
_STALE = 1.5  # seconds


def give_room(window: Any, rows: Iterable[int], columns: Iterable[int]) -> None:
    """Gives all spare space to these rows and columns, and opens a new window wide."""
    grid, rows, columns = window.top_grid_layout, set(rows), set(columns)
    for row in range(grid.rowCount()):
        grid.setRowStretch(row, int(row in rows))
    for column in range(grid.columnCount()):
        grid.setColumnStretch(column, int(column in columns))
    if not window.settings.contains("geometry"):
        screen = window.screen().availableGeometry()
        window.resize(min(_SIZE[0], screen.width()), min(_SIZE[1], screen.height()))


def cover_when_stale(plot: Any, receiver: Any) -> Any:
    """Covers a plot of packet_rx's symbols while none arrive, and returns the cover.

    A Qt sink would go on showing the last burst for ever.
    """
    from PyQt5 import QtCore, QtWidgets

    cover = QtWidgets.QLabel("No bursts are being received", plot)
    cover.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
    cover.setAutoFillBackground(True)
    bursts, heard = 0, -_STALE

    def update() -> None:
        nonlocal bursts, heard
        counts = receiver.statistics()
        if (total := counts["packets"] + counts["bad_payloads"]) != bursts:
            bursts, heard = total, time.monotonic()
        cover.setGeometry(plot.rect())
        cover.setVisible(time.monotonic() - heard > _STALE)
        cover.raise_()

    timer = QtCore.QTimer(cover)
    timer.timeout.connect(update)
    timer.start(_POLL)
    return cover
