# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor block, and the two-way demo and example."""
import statistics

import pmt
import pytest
from gnuradio import blocks, gr, nbturbo

from drawing_board import compile_flowgraphs, run_with_qt
from flowgraphs import running, wait_until


def test_it_follows_packet_rx(rng):
    transmitter = nbturbo.link.Transmitter(mode=2, sps=2)
    burst = transmitter.transmit(rng.bytes(500))
    samples = nbturbo.Channel(esn0_db=12).apply(list(burst) * 12)
    graph, receiver = gr.top_block(), nbturbo.packet_rx(sps=2)
    monitor = nbturbo.monitor(symbol_rate=1e5, sps=2, span=1)
    graph.connect(blocks.vector_source_c(samples, True), receiver)
    graph.msg_connect(receiver, "stats", monitor, "stats")
    with running(graph):
        wait_until(lambda: len(monitor.history()) > 20)
    points = monitor.history()
    point = points[-1]
    assert point["mode"] == 2 and abs(point["snr"] - 12) < 1 and "delay" not in point
    goodput = statistics.fmean(each["receive_goodput"] for each in points)
    assert goodput == pytest.approx(4 / (len(burst) / 2e5), rel=0.15)


def test_an_outage_is_a_gap_and_other_messages_are_counted():
    monitor = nbturbo.monitor(symbol_rate=1000, sps=2, span=10)
    for second, packets in enumerate([0, 1, 1]):
        monitor.take(pmt.to_pmt({"samples": 2000 * second, "packets": packets, "lost": 0,
                                 "bytes": 125 * packets, "bad_payloads": 0, "snr": 9.0}))
    for message in [pmt.PMT_T, pmt.PMT_NIL, pmt.intern("symbols"), pmt.to_pmt({"a": 1})]:
        monitor.take(message)
    assert monitor.history() == [
        {"seconds": 1, "receive_goodput": 1, "lost": 0, "snr": 9},
        {"seconds": 2, "receive_goodput": 0, "lost": 0}]
    assert monitor.bad_messages == 4


def test_the_example_follows_its_slider(tmp_path):
    compile_flowgraphs(tmp_path, "examples/link_two_way.grc")
    run_with_qt(tmp_path, """
from link_two_way import link_two_way, snippets_main_after_init
graph = link_two_way()
snippets_main_after_init(graph)
def latest(name):
    return [{}, *graph.monitor.history()][-1].get(name, 0)
with running(graph):
    wait_until(lambda: latest("mode") >= 3 and latest("goodput") > 0)
    graph.set_esn0_db(4)
    wait_until(lambda: 0 < latest("mode") <= 1.75 and latest("peer_snr") < 6)
graph.monitor.redraw()
graph.monitor.widget().draw()
assert all(len(axes.lines[0].get_xdata()) for axes in graph.monitor.widget().figure.axes)
""")


def test_the_two_way_demo_finds_its_mode(cli, rng, tmp_path):
    (tmp_path / "in").write_bytes(rng.bytes(12_000))
    outcome = cli("demo", "in", "--two-way", "--esn0", 9, "--output", "out", "--json")
    assert (outcome.status, outcome.json["identical"]) == (0, True)
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()
    assert 2 <= outcome.json["timeline"][0]["mode"] <= 3


def test_the_two_way_demo_gives_up_on_a_dead_channel(cli):
    outcome = cli("demo", "--two-way", "--esn0", -30)
    assert outcome.status == 1 and "0 of 194 arrived" in outcome.out
    assert "--two-way is for the link" in cli("demo", "--two-way", "--stream").err
