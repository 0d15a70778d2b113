# SPDX-License-Identifier: GPL-3.0-or-later
"""packet_tx and packet_rx in flowgraphs."""
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr, nbturbo
from gnuradio.nbturbo import link
from gnuradio.pdu import tagged_stream_to_pdu

from flowgraphs import (Tap, chain, finish, running, source, tag, tags_of, through,
                        wait_until)
from links import (LEVEL, Inbox, bursts_in, noisy, packets_in, pdu, post,
                   through_receiver)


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
    when = (5, 0.25)
    sink = emit(nbturbo.packet_tx(sps=3, padding=100), pdu(bytes(5000)),
                pdu(b"timed", tx_time=when))
    samples = np.array(sink.data())
    (_, first), (start, second) = tags_of(sink, "packet_len")
    assert (start, first + second) == (first, len(samples))
    assert tags_of(sink, "tx_sob") == [(0, True), (first, True)]
    assert tags_of(sink, "tx_eob") == [(first - 1, True), (len(samples) - 1, True)]
    assert tags_of(sink, "tx_time") == [(first, when)]
    assert not samples[first - 130:first].any() and abs(samples[first]) < 2e-3


def test_a_timed_byte_starts_a_burst():
    sink = through(as_bytes(b"now|later"), nbturbo.packet_tx(), sink=blocks.vector_sink_c,
                   tags=[tag(4, "tx_time", pmt.from_double(2))])
    assert packets_in(sink.data()) == [b"now|", b"later"]
    assert tags_of(sink, "tx_time") == [(tags_of(sink, "tx_sob")[1][0], (2, 0))]


@pytest.mark.parametrize("given, tagged", [
    (1.5, (1, 0.5)), (7, (7, 0)), (np.float32(0.25), (0, 0.25)), ((1, 2.5), (3, 0.5)),
    ((np.int64(1_800_000_000), 1e-9), (1_800_000_000, 1e-9)), (-1, None), (1e30, None),
    (float("nan"), None), ("noon", None), ((1,), None), ((1, "x"), None), (True, None)])
def test_tx_time_leaves_as_uhd_needs_it_or_is_counted(given, tagged):
    tx = nbturbo.packet_tx()
    tx.post(b"timed", tx_time=given)
    times = [each.value for each in emit(tx).tags() if str(each.key) == "tx_time"]
    assert [(pmt.to_uint64(pmt.tuple_ref(each, 0)), pmt.to_double(pmt.tuple_ref(each, 1)))
            for each in times] == [tagged] * bool(tagged)
    assert tx.dropped() == (tagged is None)


def test_length_tags_cut_the_byte_stream(rng):
    data, sink = rng.bytes(384), blocks.vector_sink_c()
    finish(chain(source(as_bytes(data)), blocks.stream_to_tagged_stream(1, 1, 48, "len"),
                 nbturbo.packet_tx(packet_size=20, input_length_tag="len"), sink))
    assert packets_in(sink.data()) == [data[at:at + 48] for at in range(0, 384, 48)]


def test_a_tagged_packet_outlasts_a_pause():
    tap, rx = Tap(), nbturbo.packet_rx()
    graph = chain(tap, blocks.stream_to_tagged_stream(1, 1, 4, "len"),
                  nbturbo.packet_tx(input_length_tag="len"), rx)
    inbox = Inbox(graph, rx)
    with running(graph):
        tap.give(as_bytes(b"sl"))
        time.sleep(0.3)
        tap.give(as_bytes(b"ow"))
        wait_until(lambda: len(inbox))
    assert inbox.packets == [b"slow"]


def test_wrong_tags_lose_no_byte():
    tx = nbturbo.packet_tx(packet_size=3, input_length_tag="len")
    lengths = {1: 9, 3: 1, 8: 0, 9: 70_000, 10: "two", 11: 50}
    tags = [tag(at, "len", pmt.to_pmt(value)) for at, value in lengths.items()]
    sink = through(as_bytes(b"abcdefghijklm"), tx, sink=blocks.vector_sink_c,
                   tags=[*tags, tag(11, "tx_time")])
    assert b" ".join(packets_in(sink.data())) == b"a bc d efg h i j k lm"
    assert tx.dropped() == 4


@pytest.mark.parametrize("options, length", [
    ({"sps": 4}, 671), ({"sps": 16, "mode": 0.5, "padding": 999}, 1500),
    ({"packet_size": 65535, "mode": 6}, 65535)])
def test_a_burst_passes_tagged_stream_to_pdu(options, length):
    tx = nbturbo.packet_tx(**options)
    to_pdu = tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
    graph = chain(tx, to_pdu)
    inbox = Inbox(graph, to_pdu, "pdus")
    post(tx, *[pdu(bytes(length))] * 2)
    with running(graph):
        wait_until(lambda: len(inbox) == 2)
    burst = pmt.c32vector_elements(pmt.cdr(inbox.messages[1]))
    assert packets_in(burst, options.get("sps", 2)) == [bytes(length)]


def test_a_burst_too_long_for_a_tagged_block_is_named(capfd):
    tx = nbturbo.packet_tx()
    tx.post(bytes(20_000))
    with running(chain(tx, tagged_stream_to_pdu(gr.types.complex_t, "packet_len"))):
        wait_until(lambda: tx.nitems_written(0))
    assert "raise this block's packet_size" in "".join(capfd.readouterr())


@pytest.mark.parametrize("follow, mode", [(True, "4"), (False, "0.5")])
def test_a_relay_may_keep_its_own_mode(follow, mode):
    heard = through_receiver(link.Transmitter(4).transmit(b"on"), nbturbo.packet_rx())
    sink = emit(nbturbo.packet_tx(0.5, follow_metadata=follow), *heard.messages)
    assert [(each.data, each.mode) for each in bursts_in(sink.data())] == [(b"on", mode)]


def test_post_takes_bytes_in_any_container_and_numpy_metadata():
    tx = nbturbo.packet_tx()
    for data in (b"a\0", bytearray(b"a\0"), memoryview(b"a\0"), [97, 0],
                 np.array([97, 0])):
        tx.post(data, mode=np.int64(3), shaping=np.False_)
    for data in (np.array([1.5]), np.ones(2, np.float32), [1j], [256], [-1], "text", 5,
                 np.ones((2, 2), np.uint8)):
        with pytest.raises(ValueError, match="0 to 255"):
            tx.post(data)
    assert [(each.data, each.mode, each.shaping)
            for each in bursts_in(emit(tx).data())] == [(b"a\0", "3", False)] * 5


def test_silence_is_a_burst_with_no_number_and_the_tail_is_as_long_as_asked():
    tx = nbturbo.packet_tx()
    tx.post_silence(500)
    sink = emit(tx, pdu(b"first"))
    assert tags_of(sink, "packet_len")[0] == (0, 500) and not any(sink.data()[:500])
    assert (tx.sent(), bursts_in(sink.data())[0].sequence) == (1, 0)
    endless = emit(nbturbo.packet_tx(continuous=True, tail=77), pdu(b"first"))
    assert len(endless.data()) == len(sink.data()) - 500 + 77


def test_what_lock_discards_is_counted_as_lost():
    tx, rx = nbturbo.packet_tx(), nbturbo.packet_rx()
    gate = blocks.throttle(8, 1e5)
    graph = chain(tx, gate, rx)
    inbox = Inbox(graph, rx)
    post(tx, *[pdu(bytes(200))] * 60)
    with running(graph):
        wait_until(lambda: len(inbox) >= 3)
        graph.lock()
        gate.set_sample_rate(1e12)
        graph.unlock()
        tx.post(b"last")
        wait_until(lambda: inbox.packets[-1] == b"last")
    assert rx.statistics()["lost"] == 61 - len(inbox)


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
    ({"sps": 4097}, "sps")])
def test_bad_parameters_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        nbturbo.packet_tx(**options)
