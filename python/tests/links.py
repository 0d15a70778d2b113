# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for the tests of the packet link."""
import functools

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.nbturbo import link
from gnuradio.nbturbo.linktest.channel import white_noise

from flowgraphs import finish, source

LEVEL = 0.25
RUNGS = [14, 32, 56, 92, 140, 206, 296, 416, 536, 671]


@functools.cache
def _receiver(sps, options):
    return link.Receiver(sps, **dict(options))


def bursts_in(samples, sps=2, **options):
    """Everything that a receiver finds in a whole stream."""
    return _receiver(sps, tuple(options.items())).receive(samples, last=True)


def packets_in(samples, sps=2, **options):
    return [each.data for each in bursts_in(samples, sps, **options) if each.data]


def pulses(symbols, more):
    """The specified pulses at two samples a symbol, over so many `more` periods."""
    t, b = np.arange(-16, 16) / 2 + 1e-9, 0.35
    pulse = ((np.sin(np.pi * t * (1 - b)) + 4 * b * t * np.cos(np.pi * t * (1 + b)))
             / (np.pi * t * (1 - (4 * b * t)**2)))
    samples = np.convolve(np.kron(symbols, [1, 0]), pulse)
    return LEVEL * np.pad(samples, (0, 2 * (len(symbols) + more) - len(samples)))


def noisy(samples, snr, rng, sps=2):
    return samples + white_noise(len(samples), LEVEL**2 * sps * 10**(-snr / 10), rng)


def pdu(data, **metadata):
    entries = pmt.make_dict()
    for key, value in metadata.items():
        entries = pmt.dict_add(entries, pmt.intern(key), pmt.to_pmt(value))
    return pmt.cons(entries, pmt.init_u8vector(len(data), list(data)))


def post(transmitter, *messages):
    for message in messages:
        transmitter._post(pmt.intern("in"), message)


class Inbox:
    """Keeps what a port of a block publishes."""

    def __init__(self, graph, block, port="out"):
        self._store = blocks.message_debug()
        graph.msg_connect(block, port, self._store, "store")

    def __len__(self):
        return self._store.num_messages()

    @property
    def messages(self):
        return [self._store.get_message(index) for index in range(len(self))]

    @property
    def packets(self):
        return [bytes(pmt.u8vector_elements(pmt.cdr(each))) for each in self.messages]

    @property
    def metadata(self):
        return [pmt.to_python(pmt.car(each)) for each in self.messages]


def through_receiver(samples, receiver, *options):
    graph = gr.top_block()
    graph.connect(source(np.asarray(samples, np.complex64)), receiver)
    inbox = Inbox(graph, receiver)
    finish(graph, *options)
    return inbox
