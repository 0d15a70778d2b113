# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, nbturbo
from gnuradio.nbturbo import Code, Decoder, Modem
from numpy.testing import assert_array_equal

from flowgraphs import running, tag, through, wait_until
from signals import random_bits, transmit

CODE = Code("gf64:k=120,rate=1/3")


def coded_bits(code, bits):
    width = code.q.bit_length() - 1
    return np.unpackbits(code.encode(bits)[..., None], axis=-1)[..., -width:].ravel()


def soft_bits(code, bits):
    return 2 * np.float32(coded_bits(code, bits)) - 1


@pytest.mark.parametrize("name", [entry.name for entry in nbturbo.catalogue()])
def test_every_code_in_the_extended_blocks(rng, name):
    name += ":rate=1/2" * (Code(name).modulation == "shaped")
    code = Code(name)
    bits = random_bits(rng, code, 2)
    encoder = fec.extended_encoder(nbturbo.fec_encoder(name), None, "11")
    assert_array_equal(through(bits.ravel(), encoder).data(), coded_bits(code, bits))
    decoder = fec.extended_decoder(nbturbo.fec_decoder(name), None)
    soft = soft_bits(code, bits)
    soft += rng.normal(0, 0.25, soft.shape)
    assert_array_equal(through(soft, decoder).data(), bits.ravel())


def test_likelihood_ratios_decode_as_samples_do_and_their_scale_can_be_estimated(rng):
    modem = Modem("gf64:k=600,rate=1/3", "bpsk")
    bits, received, n0 = transmit(rng, modem, 1000, -4.4)
    direct = Decoder(modem.code).decode_samples(received, n0, modem).bits

    def lost(output):
        return (np.reshape(output, bits.shape) != bits).any(axis=1).sum()

    def adapted(gain, llr_scale):
        decoder = nbturbo.fec_decoder(modem.code, llr_scale=llr_scale)
        return through(-gain * received.real.ravel(),
                       fec.extended_decoder(decoder, None)).data()

    assert 10 < lost(direct) < 150
    assert abs(lost(adapted(4 / n0, 1)) - lost(direct)) <= 3
    assert lost(adapted(1000, 0)) < 1.3 * lost(direct)


def exchange(block, vectors):
    """The block's answer to each vector, sent as a PDU."""
    store, graph = blocks.message_debug(), gr.top_block()
    graph.msg_connect(block, "out", store, "store")
    with running(graph):
        for vector in vectors:
            block.to_basic_block()._post(pmt.intern("in"),
                                         pmt.cons(pmt.make_dict(), pmt.to_pmt(vector)))
        wait_until(lambda: store.num_messages() == len(vectors))
    return [pmt.to_python(pmt.cdr(store.get_message(i))) for i in range(len(vectors))]


def test_the_async_blocks_take_one_frame_or_several(rng):
    packets = [random_bits(rng, CODE, frames) for frames in (1, 3, 1)]
    encoded = exchange(fec.async_encoder(nbturbo.fec_encoder(CODE)),
                       [bits.ravel() for bits in packets])
    decoded = exchange(fec.async_decoder(nbturbo.fec_decoder(CODE)),
                       [2 * np.float32(bits) - 1 for bits in encoded])
    for bits, output in zip(packets, decoded):
        assert_array_equal(output, bits.ravel())


@pytest.mark.parametrize("name", [CODE.name, "gf64:k=168,rate=5/7", "short-m4"])
def test_the_packed_async_blocks_take_several_frames_too(rng, capfd, name):
    code = Code(name)
    packets = [random_bits(rng, code, frames) for frames in (2, 1, 7)]
    encoded = exchange(fec.async_encoder(nbturbo.fec_encoder(code), True, False, False),
                       [np.packbits(bits) for bits in packets])
    decoded = exchange(fec.async_decoder(nbturbo.fec_decoder(code), True, False),
                       [soft_bits(code, bits) for bits in packets])
    for bits, coded, output in zip(packets, encoded, decoded):
        assert_array_equal(np.unpackbits(coded)[:soft_bits(code, bits).size],
                           coded_bits(code, bits))
        assert_array_equal(output, np.packbits(bits))
    assert capfd.readouterr() == ("", "")


def test_bytes_above_1_give_one_warning(rng, capfd):
    data = rng.integers(0, 256, (3, CODE.k), np.uint8)
    encoder = fec.extended_encoder(nbturbo.fec_encoder(CODE), None, "11")
    assert_array_equal(through(data.ravel(), encoder).data(), coded_bits(CODE, data & 1))
    assert "".join(capfd.readouterr()).count("unpack them first") == 1


@pytest.mark.skipif(int(gr.minor_version()) > 5,
                    reason="later releases end the block before the decoder is asked")
def test_a_packed_packet_of_the_wrong_size_warns_and_the_next_decodes(rng, capfd):
    bits = random_bits(rng, CODE)
    soft = soft_bits(CODE, bits)
    decoder = fec.async_decoder(nbturbo.fec_decoder(CODE), True, False)
    outputs = exchange(decoder, [soft, soft[:48], np.tile(soft, 2)[:400], soft])
    assert not outputs[1].any() and not outputs[2].any()
    assert_array_equal(outputs[3], np.packbits(bits))
    assert "".join(capfd.readouterr()).count("is no frame of 120") == 1


def test_the_tagged_blocks(rng):
    bits = random_bits(rng, CODE, 4)
    tags = [tag(offset, "length", pmt.from_long(length))
            for offset, length in [(0, 120), (120, 240), (360, 120)]]
    encoder = fec.tagged_encoder(nbturbo.fec_encoder(CODE), 1, 1, "length")
    decoder = fec.tagged_decoder(nbturbo.fec_decoder(CODE), 4, 1, "length")
    sink = through(bits.ravel(), encoder, blocks.char_to_float(),
                   blocks.add_const_ff(-0.5), decoder, tags=tags)
    assert_array_equal(sink.data(), bits.ravel())


def test_the_ber_curve_generator():
    generator = fec.bercurve_generator(
        [[nbturbo.fec_encoder(CODE)] for _ in range(2)],
        [[nbturbo.fec_decoder(CODE, iterations=4)] for _ in range(2)], [-8, 0], seed=1)
    sinks, graph = [blocks.vector_sink_b() for _ in range(4)], gr.top_block()
    for port, sink in enumerate(sinks):
        graph.connect((generator, port), blocks.head(1, 1500), sink)
    with running(graph):
        wait_until(lambda: all(len(sink.data()) == 1500 for sink in sinks))
    assert sinks[0].data() != sinks[1].data()
    assert sinks[2].data() == sinks[3].data()


def test_a_bad_scale_is_refused():
    with pytest.raises(ValueError, match="llr_scale"):
        nbturbo.fec_decoder(CODE, llr_scale=-1)
