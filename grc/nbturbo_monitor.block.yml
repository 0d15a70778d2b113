# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_monitor
label: NB Turbo Link Monitor
category: '[NB Turbo]'
flags: [python, need_qt_gui]

parameters:
-   id: symbol_rate
    label: Symbol Rate
    dtype: real
    default: '100e3'
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '2'
-   id: span
    label: Span (s)
    dtype: real
    default: '30'
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: stats

asserts:
- ${ symbol_rate > 0 and span > 0 }
- ${ sps >= 1 }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.monitor(${symbol_rate}, ${sps}, ${span})
        self._${id}_win = self.${id}.widget()
        ${gui_hint() % 'self._{}_win'.format(id)}

documentation: |-
    Draws a link over time: SNR, mode, goodput, retransmissions, losses and delay. Connect it to the `stats` port of a Station or of a Packet Receiver. It needs nothing from the sender.

    A Packet Receiver has no peer's SNR, outgoing goodput, retransmissions or delay.

    Symbol Rate, Samples/Symbol: those of the link, whose count of samples is the clock.

    Span: how much of the past is shown.

file_format: 1
