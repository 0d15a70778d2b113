# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt plot of a link over time, from the statistics of `station` or `packet_rx`."""
import math
from collections import deque
from typing import Any

import pmt
from gnuradio import gr

from ..utilities.arguments import real_number

_POINTS = 120  # at most, across the plot
_REDRAW = 500  # ms

_PANELS = {"SNR, dB": {"snr": "here", "peer_snr": "at the peer"},
           "Mode, bits": {"mode": "mode"},
           "Goodput, kb/s": {"receive_goodput": "in", "goodput": "out"},
           "Per second": {"retransmissions": "retransmissions", "lost": "packets lost"},
           "Delay, ms": {"delay": "delay"}}

Point = dict[str, float]


class monitor(gr.basic_block):
    """Connect a `stats` port to `stats`, and put widget() in a window.

    Time is the link's own count of samples, of which the last `span` seconds are shown.
    Only packet_rx needs `sps`.
    """

    def __init__(self, symbol_rate: float, sps: float = 2, span: float = 30) -> None:
        super().__init__("monitor", None, None)
        self._rate = real_number(symbol_rate, "symbol_rate", 1e-3, 1e12)
        self._sps = real_number(sps, "sps", 1, 1e12)
        self._span = real_number(span, "span", 1e-3, 1e12)
        self._points: deque[Point] = deque(maxlen=_POINTS + 1)
        self._before: dict[str, Any] = {}
        self._canvas: Any = None
        self.bad_messages = 0
        self.message_port_register_in(pmt.intern("stats"))
        self.set_msg_handler(pmt.intern("stats"), self.take)

    def take(self, message: Any) -> None:
        try:
            self._add(pmt.to_python(message))
        except (AttributeError, LookupError, TypeError, ValueError):
            self.bad_messages += 1

    def _add(self, now: dict[str, Any]) -> None:
        two_way = "symbols" in now
        symbols = now["symbols"] if two_way else now["samples"] / self._sps
        now["seconds"], before = symbols / self._rate, self._before
        if not before or now["seconds"] < before["seconds"]:  # a new start
            self._points.clear()
            self._before = now
            return
        elapsed = now["seconds"] - before["seconds"]
        if elapsed < self._span / _POINTS:
            return

        def rate(name: str) -> float:
            return max(now[name] - before[name], 0) / elapsed

        if two_way:
            heard = now["connected"] or rate("received")
            point = {"goodput": 8e-3 * rate("delivered_bytes"),
                     "receive_goodput": 8e-3 * rate("received_bytes"),
                     "retransmissions": rate("retransmissions"), "lost": rate("failed"),
                     "delay": 1e3 * now.get("delay", math.nan) / self._rate}
        else:
            heard = rate("packets") or rate("bad_payloads")
            point = {"receive_goodput": 8e-3 * rate("bytes"), "lost": rate("lost")}
        # The last burst's measures would otherwise go on through an outage.
        for name in ("snr", "peer_snr", "mode") if heard else ():
            if name in now and now[name] != "paper":
                point[name] = float(now[name])
        self._before = now
        self._points.append({"seconds": now["seconds"], **point})

    def history(self) -> list[Point]:
        """What is drawn, in the plot's units. A point lacks what is not known."""
        points = list(self._points.copy())
        return [point for point in points
                if point["seconds"] >= points[-1]["seconds"] - self._span]

    def widget(self) -> Any:
        """Call it in Qt's thread, once there is a QApplication."""
        if self._canvas is None:
            from PyQt5 import QtCore  # first, so that Matplotlib takes this Qt
            from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
            from matplotlib.figure import Figure

            self._canvas = FigureCanvasQTAgg(Figure())
            self._canvas.setMinimumSize(720, 480)
            self._lay_out(self._canvas.figure)
            timer = QtCore.QTimer(self._canvas)
            timer.timeout.connect(self.redraw)
            timer.start(_REDRAW)
        return self._canvas

    def _lay_out(self, figure: Any) -> None:
        self._axes = figure.subplots(len(_PANELS), sharex=True, gridspec_kw={
            "left": 0.1, "right": 0.8, "top": 0.98, "bottom": 0.09})
        self._lines = {}
        for axes, (title, labels) in zip(self._axes, _PANELS.items()):
            axes.set_ylabel(title, fontsize="small")
            axes.grid(alpha=0.3)
            for name, label in labels.items():
                self._lines[name], = axes.plot([], [], ".-", markersize=3, label=label)
        self._axes[-1].set_xlabel("Seconds")
        figure.align_ylabels()

    def redraw(self) -> None:
        points = self.history()
        if not points:
            return
        times = [point["seconds"] for point in points]
        for name, line in self._lines.items():
            line.set_data(times, [point.get(name, math.nan) for point in points])
        for axes, labels in zip(self._axes, _PANELS.values()):
            known = [self._lines[name] for name in labels
                     if any(name in point for point in points)]
            if known and len(labels) > 1:
                axes.legend(handles=known, loc="center left", fontsize="small",
                            bbox_to_anchor=(1, 0.5), frameon=False)
            axes.relim()
            axes.update_datalim([(times[-1], 0), (times[-1], 1)])
            axes.autoscale_view(scalex=False)
        end = max(times[-1], self._span)
        self._axes[-1].set_xlim(end - self._span, end)
        self._canvas.draw_idle()
