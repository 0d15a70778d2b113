# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 2 of the link through the blocks and the commands."""
import pathlib

import numpy as np
import pytest
from gnuradio import blocks, gr, nbturbo
from gnuradio.nbturbo import link

from flowgraphs import finish
from links import Inbox, through_receiver


def test_metadata_crosses_the_link_and_bad_values_are_dropped():
    tx, rx = nbturbo.packet_tx(2.75, 4, waveform="single"), nbturbo.packet_rx(4)
    graph = gr.top_block()
    graph.connect(tx, blocks.copy(gr.sizeof_gr_complex), rx)
    inbox = Inbox(graph, rx)
    tx.post(b"plain")
    for bad in {"kind": 16}, {"source": -1}, {"destination": "all"}, {"mode": "paper"}:
        tx.post(b"bad", **bad)
    tx.post(b"addressed", mode=0.75, source=3, destination=255, kind=7)
    tx.post_end()
    finish(graph)
    assert (inbox.packets, tx.dropped()) == ([b"plain", b"addressed"], 4)
    assert [[each[key] for key in ("waveform", "mode", "source", "destination", "kind")]
            for each in inbox.metadata] == [["single", "2.75", 0, 0, 0],
                                            ["single", "0.75", 3, 255, 7]]


def test_a_bundle_gives_a_pdu_for_each_packet_unless_its_waveform_is_not_heard():
    samples = np.append(link.Transmitter(waveform="single").transmit([b"one", b"two"]),
                        link.Transmitter().transmit(b"old"))
    for waveforms, packets in (None, [b"one", b"two", b"old"]), ("classic", [b"old"]):
        receiver = nbturbo.packet_rx(waveforms=waveforms)
        assert through_receiver(samples, receiver).packets == packets


@pytest.mark.parametrize("mode", ["1", "2", "4.75", "6"])
def test_a_large_file_spends_under_5_percent_on_overhead(cli, rng, mode):
    data = rng.bytes(3 * 8160)
    pathlib.Path("in").write_bytes(data)
    sent = cli("tx", "in", "air", "--waveform", "single", "--mode", mode, "--json").json
    assert 8 * len(data) / (sent["samples"] / 2) >= 0.95 * float(mode)
    outcome = cli("rx", "air", "out", "--waveforms", "single", "--json")
    assert (outcome.json["waveform"], outcome.json["mode"]) == ("single", mode)
    assert pathlib.Path("out").read_bytes() == data


@pytest.mark.parametrize("words, cause", [
    ("tx in out --mode 2.75", "on the waveform classic"),
    ("tx in out --peak 6", "--peak"),
    ("tx in out --waveform single --mode 7", "0.25 to 6.5"),
    ("rx in out --waveforms single,fm", "'fm'")])
def test_bad_flags_are_named(cli, words, cause):
    pathlib.Path("in").write_bytes(bytes(64))
    outcome = cli(*words.split())
    assert outcome.status == 2 and cause in outcome.err
