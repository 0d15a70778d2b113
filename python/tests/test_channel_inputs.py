# SPDX-License-Identifier: GPL-3.0-or-later
"""The streams of gains and noise powers beside a block's samples."""
import numpy as np
import pytest
from gnuradio import blocks, gr, nbturbo
from gnuradio.nbturbo import Modem
from numpy.testing import assert_array_equal

from drawing_board import Canvas, compile_flowgraphs, run_with_qt
from flowgraphs import Tap, finish, running, source, tag, wait_until
from signals import noisy, random_bits

MODEM = Modem("gf64:k=600,rate=1/3")
CODE, N0 = MODEM.code, 0.1
CHOICES = [(True, False), (False, True), (True, True)]


def faded(rng, frames):
    """The bits, and the streams of samples, gains and noise powers."""
    bits = random_bits(rng, CODE, frames)
    sent = MODEM.map(CODE.encode(bits)).ravel()
    gains = noisy(rng, 0 * sent, 1)
    noise = rng.uniform(N0 / 2, N0, sent.shape).astype(np.float32)
    return bits, noisy(rng, gains * sent, noise), gains, noise


def drawn(block, sources, sink):
    graph = gr.top_block()
    for port, each in enumerate(sources):
        graph.connect(each, (block, port))
    graph.connect(block, sink)
    return graph


def decoded(block, *streams, tags=()):
    sink = blocks.vector_sink_b()
    finish(drawn(block, [source(streams[0], tags), *map(source, streams[1:])], sink))
    return np.array(sink.data(), np.uint8)


def decoder(**options):
    return nbturbo.decoder_cb(CODE, gains=True, noise=True, **options)


@pytest.mark.parametrize("with_gains, with_noise", CHOICES)
def test_the_demapper_gives_what_the_library_gives(rng, with_gains, with_noise):
    _, samples, gains, noise = faded(rng, 5)
    streams = [samples, *[gains] * with_gains, *[noise] * with_noise]
    block = nbturbo.demapper_cf(CODE, None, N0, gains=with_gains, noise=with_noise)
    sink = blocks.vector_sink_f(CODE.q)
    finish(drawn(block, [source(each) for each in streams], sink))
    expected = MODEM.demap(samples.reshape(5, -1),
                           noise.reshape(5, -1) if with_noise else N0,
                           gains.reshape(5, -1) if with_gains else None)
    assert_array_equal(sink.data(), expected.ravel())


def test_zero_forced_samples_need_their_noise_powers(rng):
    bits, samples, gains, noise = faded(rng, 100)
    sent, equalised = np.packbits(bits), samples / gains
    assert_array_equal(decoded(decoder(), samples, gains, noise), sent)
    assert_array_equal(decoded(nbturbo.decoder_cb(CODE, gains=True), samples, gains),
                       sent)
    assert_array_equal(decoded(nbturbo.decoder_cb(CODE, noise=True), equalised,
                               noise / abs(gains)**2), sent)
    blind = decoded(nbturbo.decoder_cb(CODE), equalised)
    assert (blind != sent).reshape(100, -1).any(1).sum() > 3


def test_the_streams_stay_in_step_when_tags_skip_samples(rng):
    bits, *streams = faded(rng, 3)
    streams = [np.concatenate([each[:77], each]) for each in streams]
    assert_array_equal(decoded(decoder(align="start"), *streams, tags=[tag(77, "start")]),
                       np.packbits(bits))


@pytest.mark.parametrize("port", range(3))
@pytest.mark.parametrize("missing, frames", [(5, 3), (200, 2)])
def test_the_shortest_stream_ends_the_block(rng, port, missing, frames):
    bits, *streams = faded(rng, 3)
    streams[port] = streams[port][:-missing]
    assert_array_equal(decoded(decoder(), *streams), np.packbits(bits[:frames]))


def test_a_frame_waits_for_a_late_stream_and_an_endless_one_is_no_obstacle(rng):
    bits, samples, gains, _ = faded(rng, 2)
    late, sink = Tap(np.complex64), blocks.vector_sink_b()
    graph = drawn(decoder(), [source(samples), late,
                              source(np.float32([N0]), repeat=True)], sink)
    with running(graph):
        late.give(gains[:450])
        wait_until(lambda: len(sink.data()) == 75)
        late.give(gains[450:])
        wait_until(lambda: len(sink.data()) == 150)
    assert_array_equal(sink.data(), np.packbits(bits))


def test_unusable_gains_and_powers_are_erasures(rng, capfd):
    bits, samples, gains, noise = faded(rng, 3)
    noise[[3, 40, 350, 700]] = 0, -1, np.nan, np.inf
    gains[[5, 60, 400]] = 0, np.nan, np.inf
    assert_array_equal(decoded(decoder(), samples, gains, noise), np.packbits(bits))
    assert "".join(capfd.readouterr()).count("are erased") == 1


def test_an_array_is_not_taken_for_the_flag():
    with pytest.raises(ValueError, match="gains is True or False"):
        nbturbo.decoder_cb(CODE, gains=np.ones(3))


@pytest.mark.parametrize("with_gains, with_noise", CHOICES)
def test_the_ports_in_grc(tmp_path, with_gains, with_noise):
    for name in "demapper_cf", "decoder_cb":
        canvas = Canvas()
        block = canvas.add(f"nbturbo_{name}", "block", gains=str(with_gains),
                           noise=str(with_noise))
        ports = [port for port in block.active_sinks if port.domain == "stream"]
        assert [port.dtype for port in ports] == [
            "complex", *["complex"] * with_gains, *["float"] * with_noise]
        for port in ports:
            empty = canvas.add("blocks_vector_source_x", f"source{port.key}",
                               type=port.dtype, repeat=False)
            canvas.graph.connect(empty.sources[0], port)
        out = block.sources[0]
        canvas.join(block, canvas.add("blocks_null_sink", "sink", type=out.dtype,
                                      vlen=out.vlen))
        finish(canvas.build(tmp_path))


def test_the_ofdm_example_follows_its_slider(tmp_path):
    compile_flowgraphs(tmp_path, "examples/ofdm_codec.grc")
    run_with_qt(tmp_path, """
from gnuradio import blocks
from ofdm_codec import ofdm_codec
graph = ofdm_codec()
sent, decoded = blocks.vector_sink_b(), blocks.vector_sink_b()
graph.connect(graph.throttle, sent)
graph.connect(graph.decoder, decoded)
with running(graph):
    wait_until(lambda: len(decoded.data()) > 10000 < len(sent.data()))
    assert decoded.data()[:10000] == sent.data()[:10000]
    graph.set_esn0_db(5)
    wait_until(graph.decoder.unconverged)
""")
