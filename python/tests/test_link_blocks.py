# SPDX-License-Identifier: GPL-3.0-or-later
"""packet_tx and packet_rx in flowgraphs."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, nbturbo
from gnuradio.nbturbo import link

from flowgraphs import (Tap, chain, finish, running, source, tag, tags_of, through,
                        wait_until)
from links import LEVEL, Inbox, noisy, packets_in, pdu, post, through_receiver


def as_bytes(data):
    return np.frombuffer(data, np.uint8)


def emit(transmitter, *messages):
    sink = blocks.vector_sink_c()
    post(transmitter, *messages)
    transmitter.post_end()
    finish(chain(transmitter, sink))
    return sink


@pytest.mark.parametrize("length", [0, 1, 671, 30_000])
def test_a_file_crosses_gnu_radios_own_channel(rng, tmp_path, length):
    data = rng.bytes(length)
    tx, rx = nbturbo.packet_tx(sps=4), nbturbo.packet_rx(4)
    channel = channels.channel_model(LEVEL * (4 * 10**-0.8)**0.5, 0.02, 1.0001,
                                     [1, 0, 0, 0, 0, 0.2j], 1)
    graph = chain(source(as_bytes(data)), tx, channel, rx)
    inbox, stats = Inbox(graph, rx), Inbox(graph, rx, "stats")
    finish(graph)
    assert b"".join(inbox.packets) == data
    assert tx.sent() == len(inbox) == rx.statistics()["packets"] == -(-length // 671)
    if length:
        assert pmt.to_python(stats.messages[-1]) == rx.statistics()
        assert inbox.metadata[0]["frequency_offset"] == pytest.approx(0.08, abs=1e-3)


def test_a_file_source_loses_nothing_to_a_slow_radio(rng, tmp_path):
    data = rng.bytes(150_000)
    (tmp_path / "in").write_bytes(data)
    tx, rx = nbturbo.packet_tx(6, packet_size=65535, queue_depth=1), nbturbo.packet_rx()
    graph = chain(blocks.file_source(1, str(tmp_path / "in")), tx,
                  blocks.throttle(8, 5e5), rx)
    inbox = Inbox(graph, rx)
    finish(graph)
    assert b"".join(inbox.packets) == data and len(inbox.packets[0]) == 65535


@pytest.mark.parametrize("sps", [2, 5])
def test_one_packet_comes_out_with_no_second_to_push_it(rng, sps):
    tx, rx = nbturbo.packet_tx(sps=sps), nbturbo.packet_rx(sps)
    graph = chain(tx, rx)
    inbox, sent = Inbox(graph, rx), [rng.bytes(length) for length in (1, 671, 65535)]
    with running(graph):
        for count, data in enumerate(sent, 1):
            tx.post(data)
            wait_until(lambda: len(inbox) == count)
    assert inbox.packets == sent


def test_a_pause_in_the_byte_stream_sends_what_there_is():
    tap, rx = Tap(), nbturbo.packet_rx()
    graph = chain(tap, nbturbo.packet_tx(), rx)
    inbox = Inbox(graph, rx)
    with running(graph):
        tap.give(as_bytes(b"hello"))
        wait_until(lambda: len(inbox))
    assert inbox.packets == [b"hello"]


def test_the_tags_frame_each_burst_with_its_tail_and_padding():
    time = (5, 0.25)
    sink = emit(nbturbo.packet_tx(sps=3, padding=100), pdu(bytes(5000)),
                pdu(b"timed", tx_time=time))
    samples = np.array(sink.data())
    (_, first), (start, second) = tags_of(sink, "packet_len")
    assert (start, first + second) == (first, len(samples))
    assert tags_of(sink, "tx_sob") == [(0, True), (first, True)]
    assert tags_of(sink, "tx_eob") == [(first - 1, True), (len(samples) - 1, True)]
    assert tags_of(sink, "tx_time") == [(first, time)]
    assert not samples[first - 130:first].any() and abs(samples[first]) < 2e-3


def test_a_timed_byte_starts_a_burst():
    sink = through(as_bytes(b"now|later"), nbturbo.packet_tx(), sink=blocks.vector_sink_c,
                   tags=[tag(4, "tx_time", pmt.from_double(2))])
    assert packets_in(sink.data()) == [b"now|", b"later"]
    assert tags_of(sink, "tx_time") == [(tags_of(sink, "tx_sob")[1][0], 2)]


def test_continuous_mode_fills_the_pauses():
    tx, rx = nbturbo.packet_tx(continuous=True, length_tag=""), nbturbo.packet_rx()
    tags = blocks.tag_debug(8, "", "tx_sob")
    tags.set_display(False)
    tags.set_save_all(True)
    graph = chain(tx, blocks.throttle(8, 2e6), rx)
    graph.connect(tx, tags)
    inbox, stats = Inbox(graph, rx), Inbox(graph, rx, "stats")
    with running(graph):
        wait_until(lambda: len(stats))
        tx.post(b"at last", mode=3)
        wait_until(lambda: len(inbox))
    assert pmt.to_python(stats.messages[0])["packets"] == 0
    assert inbox.metadata[0]["position"] >= 1 << 20 and inbox.metadata[0]["mode"] == "3"
    assert tags.num_tags() == 0


def test_mode_and_shaping_change_with_each_packet():
    tx = nbturbo.packet_tx(1)
    tx.set_mode(3)
    sink = emit(tx, pdu(b"a"), pdu(b"b", mode="paper"), pdu(b"c", mode=0.5),
                pdu(b"d", mode=6, shaping=False), pdu(b"e", mode=2.0), pdu(b"f"))
    found = through_receiver(sink.data(), nbturbo.packet_rx()).metadata
    assert [each["mode"] for each in found] == ["3", "paper", "0.5", "6", "2", "3"]
    assert [each["shaping"] for each in found] == [True, True, True, False, True, True]
    assert [each["sequence"] for each in found] == list(range(6))
    assert [each["position"] for each in found] == [
        offset for offset, _ in tags_of(sink, "tx_sob")]


def test_bad_messages_are_counted_with_one_warning(capfd):
    bad = [pdu(b""), pdu(bytes(65536)), pmt.PMT_NIL, pmt.intern("text"),
           pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1])), pmt.init_u8vector(1, [1]),
           pmt.cons(pmt.PMT_T, pmt.init_u8vector(1, [1])),
           pmt.cons(pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.init_u8vector(1, [1])),
           pdu(b"x", mode=9), pdu(b"x", mode=[1]), pdu(b"x", shaping="maybe")]
    tx = nbturbo.packet_tx()
    assert packets_in(emit(tx, *bad, pdu(b"good")).data()) == [b"good"]
    assert (tx.sent(), tx.dropped()) == (1, len(bad))
    logged = "".join(capfd.readouterr())
    assert logged.count("\n") == 1 and "1 to 65535 bytes, not 0" in logged


def test_a_flood_is_delivered_or_counted():
    tx, rx = nbturbo.packet_tx(6, queue_depth=100), nbturbo.packet_rx()
    graph = chain(tx, blocks.throttle(8, 1e6), rx)
    message = pdu(b"flood")
    with running(graph):
        post(tx, *[message] * 20_000)
        wait_until(lambda: rx.statistics()["packets"] + tx.dropped() == 20_000)
    assert 100 <= tx.sent() < 20_000 and rx.statistics()["lost"] == 0


def test_the_queue_stops_at_32_mib_whatever_its_depth():
    tx, message = nbturbo.packet_tx(queue_depth=2**32 - 1), pdu(bytes(65535))
    post(tx, *[message] * 600)
    with running(chain(tx, blocks.throttle(8, 1e4), blocks.null_sink(8))):
        wait_until(lambda: tx.nitems_written(0))
    assert tx.dropped() == 600 - 513


@pytest.fixture
def stream(rng):
    tx = link.Transmitter()
    bursts = [tx.transmit(rng.bytes(671), mode) for mode in (2, 0.5, 4, 2)]
    return noisy(np.concatenate(bursts), 15, rng)[:-45]


def test_the_scheduler_changes_no_result_and_the_end_is_flushed(stream):
    rx = nbturbo.packet_rx()
    whole, cut = through_receiver(stream, rx), through_receiver(stream, rx, 37)
    assert len(whole) == 4
    assert (whole.packets, whole.metadata) == (cut.packets, cut.metadata)


def test_the_symbol_output_and_the_count_of_overflows(stream):
    rx = nbturbo.packet_rx()
    sink = through(stream, rx, sink=blocks.vector_sink_c,
                   tags=[tag(0, "rx_freq"), tag(9000, "rx_freq")])
    symbols = np.array(sink.data())
    assert len(symbols) == 2700 + 10800 + 1350 + 2700
    qpsk = symbols[2700:13500]
    assert np.std(abs(qpsk.real)) == pytest.approx((10**-1.5 / 2)**0.5, rel=0.1)
    assert rx.statistics()["overflows"] == 1


def test_a_burst_that_a_stop_cuts_off_is_sent_again_whole(rng):
    data, tx, rx = rng.bytes(65535), nbturbo.packet_tx(1), nbturbo.packet_rx()
    gate = blocks.throttle(8, 1e4)
    graph = chain(tx, gate, rx)
    inbox = Inbox(graph, rx)
    tx.post(data)
    with running(graph):
        wait_until(lambda: tx.nitems_written(0))
    assert tx.sent() == 0
    gate.set_sample_rate(1e12)
    tx.post_end()
    finish(graph)
    assert inbox.packets == [data] and tx.sent() == 1


@pytest.mark.parametrize("options, cause", [
    ({"mode": "fast"}, "no mode 'fast'"), ({"packet_size": 0}, "packet_size"),
    ({"padding": -1}, "padding"), ({"queue_depth": 0}, "queue_depth"),
    ({"sps": 17}, "sps")])
def test_bad_parameters_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        nbturbo.packet_tx(**options)
