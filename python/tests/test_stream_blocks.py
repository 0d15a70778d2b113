# SPDX-License-Identifier: GPL-3.0-or-later

import numpy as np
import pmt
import pytest
from gnuradio import blocks, nbturbo
from gnuradio.nbturbo import Code, Decoder, Modem
from numpy.testing import assert_array_equal

from flowgraphs import (Tap, chain, finish, running, source, tag, tags_of, through,
                        wait_until)
from signals import transmit

CODE = Code("klaimi-gf64")
MODEM = Modem(CODE)
ODD = Code("gf64:k=101,rate=1/3")


def sender(code, modulation=None):
    return [nbturbo.encoder_bb(code), nbturbo.mapper_bc(code, modulation)]


def fused(code, modulation=None, n0=0.01, align=None, **options):
    return [nbturbo.decoder_cb(code, modulation, n0, align=align, **options)]


def apart(code, modulation=None, n0=0.01, align=None, **options):
    return [nbturbo.demapper_cf(code, modulation, n0, align=align),
            nbturbo.decoder_fb(code, align=align, **options)]


receivers = pytest.mark.parametrize("receiver", [fused, apart])


def random_bytes(rng, count):
    return rng.integers(0, 256, count, np.uint8)


def padded(data, k):
    """The bytes, with the zeros that fill their last frame."""
    frames = -(-8 * len(data) // k)
    return data.tolist() + [0] * (-(-frames * k // 8) - len(data))


def test_each_block_gives_what_the_library_gives(rng):
    bits, received, n0 = transmit(rng, MODEM, 3, 7)
    symbols, costs = CODE.encode(bits).ravel(), MODEM.demap(received, n0)
    assert_array_equal(through(np.packbits(bits), nbturbo.encoder_bb()).data(), symbols)
    mapped = through(symbols, nbturbo.mapper_bc(), sink=blocks.vector_sink_c)
    assert_array_equal(mapped.data(), MODEM.map(symbols))
    demapped = through(received.ravel(), nbturbo.demapper_cf(n0=n0),
                       sink=lambda: blocks.vector_sink_f(64))
    assert_array_equal(demapped.data(), costs.ravel())
    assert_array_equal(through(costs.reshape(-1, 64), nbturbo.decoder_fb()).data(),
                       np.packbits(bits))


@receivers
@pytest.mark.parametrize("length", [0, 1, 674, 675, 676, 20000])
def test_a_file_comes_back_whole_and_the_flowgraph_ends(rng, capfd, receiver, length):
    data = random_bytes(rng, length)
    assert through(data, *sender(CODE), *receiver(CODE)).data() == padded(data, CODE.k)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", [entry.name for entry in nbturbo.catalogue()])
def test_every_named_code_round_trips(rng, name):
    code = Code(name)
    data = random_bytes(rng, code.k // 5)
    assert through(data, *sender(name), *fused(name)).data() == padded(data, code.k)


@pytest.mark.parametrize("k", [*range(2, 10), 23, 57])
def test_frames_of_a_few_bits_round_trip(rng, k):
    code = Code({"field": 2, "component": {"feedback": "7", "forward": ["5"]},
                 "words": k, "termination": "zero"})
    data = random_bytes(rng, 41)
    assert through(data, *sender(code), *apart(code)).data() == padded(data, k)


@pytest.mark.parametrize("modulation", nbturbo.MODULATIONS)
def test_frames_that_straddle_bytes_and_samples_round_trip(rng, modulation):
    for k in rng.integers(32, 400, 4):
        code = Code(f"gf64:k={k},rate=1/2")
        data = random_bytes(rng, rng.integers(1, 3000))
        sink = through(data, *sender(code, modulation), *apart(code, modulation, 1e-3))
        assert sink.data() == padded(data, k)


@receivers
def test_the_largest_frame_passes_behind_stock_blocks(rng, receiver):
    code = nbturbo.grc.code("gf256:k=65536,rate=1/12")
    data = random_bytes(rng, 8192)
    stages = [blocks.copy(1), *sender(code), blocks.multiply_const_cc(1), *receiver(code)]
    assert through(data, *stages, blocks.copy(1)).data() == data.tolist()


@pytest.mark.parametrize("most", [1, 7, 1000])
def test_results_do_not_depend_on_how_the_scheduler_cuts(rng, most):
    data, sink = random_bytes(rng, 300), blocks.vector_sink_b()
    finish(chain(source(data), *sender(ODD), blocks.copy(8), *apart(ODD), sink), most)
    assert sink.data() == padded(data, ODD.k)


@receivers
@pytest.mark.parametrize("threads", [1, 3])
def test_a_pause_strands_no_frame_and_pads_none(rng, receiver, threads):
    data, tap, sink = random_bytes(rng, 1400), Tap(), blocks.vector_sink_b()
    stages = [*sender(CODE), *receiver(CODE, threads=threads)]
    with running(chain(tap, *stages, sink)) as graph:
        for start, end, whole in [(0, 675, 675), (675, 700, 675), (700, 1400, 1350)]:
            tap.give(data[start:end])
            wait_until(lambda: tap.nitems_written(0) == end and len(sink.data()) >= whole)
            assert sink.data() == data[:whole].tolist()
        tap.close()
        graph.wait()
    assert sink.data() == padded(data, CODE.k)


def test_a_restart_begins_a_new_stream(rng):
    data, tap, sink = random_bytes(rng, 100), Tap(), blocks.vector_sink_b()
    with running(chain(tap, *sender(ODD), *fused(ODD), sink)) as graph:
        tap.give(data[:20])
        wait_until(lambda: len(sink.data()) == 12)
    sink.reset()
    tap.give(data)
    tap.close()
    finish(graph)
    assert sink.data() == padded(data, ODD.k)


@receivers
def test_a_cut_stream_keeps_its_whole_frames_and_counts_the_rest(rng, capfd, receiver):
    bits, received, n0 = transmit(rng, MODEM, 3, 10)
    stages = receiver(CODE, n0=n0)
    sink = through(received.ravel()[:-700], *stages)
    assert_array_equal(sink.data(), np.packbits(bits[:2]))
    assert (stages[0].frames(), stages[0].dropped()) == (2, 2000)
    assert "".join(capfd.readouterr()).count("dropped 2000 items") == 1


@receivers
@pytest.mark.parametrize("missing", [1, 64])
def test_erasures_replace_the_last_samples_that_stock_blocks_keep(rng, capfd, receiver,
                                                                  missing):
    bits, received, _ = transmit(rng, MODEM, 2, 10)
    sink = through(received.ravel()[:-missing], *receiver(CODE, n0=0))
    assert_array_equal(sink.data(), np.packbits(bits))
    assert capfd.readouterr() == ("", "")


@receivers
@pytest.mark.parametrize("threads", [1, 2])
def test_tags_and_counts_are_the_librarys_for_each_frame(rng, receiver, threads):
    modem = Modem(ODD)
    _, received, n0 = transmit(rng, modem, 1500, 6)
    decoder = Decoder(ODD)
    expected = (decoder.decode_samples(received, n0, modem) if receiver is fused
                else decoder.decode(modem.demap(received, n0)))
    stages = receiver(ODD, n0=n0, threads=threads)
    sink = through(received.ravel(), *stages)
    starts = np.arange(1500) * ODD.k // 8
    assert 0 < expected.converged.sum() < 1500
    assert_array_equal(sink.data(), np.packbits(expected.bits))
    assert tags_of(sink, "frame_start") == list(zip(starts, range(1500)))
    assert tags_of(sink, "iterations") == list(zip(starts, expected.iterations))
    assert tags_of(sink, "converged") == list(zip(starts, expected.converged))
    assert stages[-1].unconverged() == (~expected.converged).sum()
    assert stages[-1].total_iterations() == expected.iterations.sum()


def test_a_result_never_depends_on_earlier_frames(rng):
    modem = Modem(ODD)
    _, received, _ = transmit(rng, modem, 400, 6)
    received[-8:] = received[:8]
    output = through(received.ravel(), *fused(ODD, n0=0)).data()
    assert output[-ODD.k:] == output[:ODD.k]


def test_other_tags_move_to_the_start_of_their_frame(rng):
    # Frame 1 holds bits 101 to 201, so it starts in byte 12, which frame 0 shares.
    tags = [tag(offset, "mark", pmt.from_long(offset)) for offset in (0, 12, 13, 29)]
    sink = through(random_bytes(rng, 30), *sender(ODD), *apart(ODD), tags=tags)
    assert tags_of(sink, "mark") == [(0, 0), (0, 12), (12, 13), (25, 29)]
    assert tags_of(sink, "frame_start") == [(0, 0), (12, 1), (25, 2)]


@receivers
def test_aligning_skips_a_lead_in_and_a_broken_frame(rng, receiver):
    bits, received, n0 = transmit(rng, MODEM, 5, 10)
    pieces = [np.zeros(50000, np.complex64), received[0], received[1], received[2, :999],
              received[3], received[4]]
    starts = np.cumsum([len(piece) for piece in pieces])[[0, 2, 3]].tolist()
    stages = receiver(CODE, n0=n0, align="sync")
    sink = through(np.concatenate(pieces), *stages, tags=[tag(i, "sync") for i in starts])
    assert_array_equal(sink.data(), np.packbits(bits[[0, 1, 3, 4]]))
    assert stages[0].dropped() == 50999


@receivers
def test_aligning_finds_the_byte_boundaries_again_after_a_lost_frame(rng, receiver):
    bits, received, n0 = transmit(rng, Modem(ODD), 8, 20)
    kept = [0, 1, 3, 4, 5, 6, 7]
    tags = [tag(place * ODD.n, "frame_start", pmt.from_uint64(number))
            for place, number in enumerate(kept)]
    sink = through(received[kept].ravel(), *receiver(ODD, n0=n0, align=True), tags=tags)
    assert sink.data()[:25] == np.packbits(bits)[:25].tolist()
    assert sink.data()[-63:] == np.packbits(bits)[-63:].tolist()
    assert [number for _, number in tags_of(sink, "frame_start")] == kept


@receivers
@pytest.mark.parametrize("estimate", [False, True])
def test_a_good_frame_decodes_after_zeros_nan_and_infinities(rng, receiver, estimate):
    bits, received, n0 = transmit(rng, MODEM, 6, 8)
    received[:5] = np.array([[0], [np.nan], [np.inf], [complex(1, -np.inf)], [3e38]])
    sink = through(received.ravel(), *receiver(CODE, n0=0 if estimate else n0))
    assert_array_equal(sink.data()[-675:], np.packbits(bits[5]))
    assert [value for _, value in tags_of(sink, "converged")][1:] == [False] * 4 + [True]


@receivers
@pytest.mark.parametrize("algorithm", ["auto", "min-log", "bubble-c3"])
@pytest.mark.parametrize("esn0_db, told", [(60, 1), (60, 0), (7.3, 0), (7.3, 2),
                                           (7.3, 0.5)])
def test_extreme_and_misjudged_noise(rng, receiver, algorithm, esn0_db, told):
    bits, received, n0 = transmit(rng, MODEM, 4, esn0_db)
    sink = through(received.ravel(), *receiver(CODE, n0=told * n0, algorithm=algorithm))
    assert_array_equal(sink.data(), np.packbits(bits))


def test_the_noise_power_changes_while_running(rng, capfd):
    _, received, _ = transmit(rng, Modem(ODD), 1, 10)
    tap, sink = Tap(np.complex64), blocks.vector_sink_f(64)
    block = nbturbo.demapper_cf(ODD, n0=1)

    def post(*messages):
        for message in messages:
            block.to_basic_block()._post(pmt.intern("n0"), message)

    def next_frame_has(n0):
        wait_until(lambda: block.n0() == n0)
        sink.reset()
        tap.give(received[0])
        wait_until(lambda: len(sink.data()) == ODD.n * 64)
        assert_array_equal(sink.data(), Modem(ODD).demap(received, n0).ravel())

    with running(chain(tap, block, sink)):
        next_frame_has(1)
        block.set_n0(0.5)
        next_frame_has(0.5)
        post(pmt.intern("loud"), pmt.from_double(-1), pmt.PMT_NIL, pmt.from_double(0.25))
        next_frame_has(0.25)
        post(pmt.cons(pmt.intern("value"), pmt.from_long(2)))
        next_frame_has(2)
    assert "".join(capfd.readouterr()).count("ignoring messages") == 1


def test_symbols_outside_the_field_silence_their_frame_alone(capfd):
    symbols = np.ones((3, ODD.n), np.uint8)
    symbols[:2, 5] = 64
    mapper = nbturbo.mapper_bc(ODD)
    samples = through(symbols.ravel(), mapper, sink=blocks.vector_sink_c).data()
    assert_array_equal(samples, [0] * 2 * ODD.n + Modem(ODD).map(symbols[2]).tolist())
    assert mapper.dropped() == 2 * ODD.n
    assert "".join(capfd.readouterr()).count("dropped") == 2


def test_a_crc_sets_converged(rng):
    modem = Modem("gf64:k=96,rate=1/2,crc=24")
    bits, received, n0 = transmit(rng, modem, 300, 10)
    sink = through(received.ravel(), *fused(modem.code, n0=n0))
    right = (np.unpackbits(np.uint8(sink.data())).reshape(bits.shape) == bits).all(axis=1)
    assert 0 < right.sum() < 300
    assert [value for _, value in tags_of(sink, "converged")] == right.tolist()


def test_reprocessing_saves_frames(rng):
    bits, received, n0 = transmit(rng, Modem("short-m4"), 400, -1)

    def lost(osd):
        output = through(received.ravel(), *fused("short-m4", n0=n0, osd=osd)).data()
        return (np.reshape(output, (-1, 8)) != np.packbits(bits, axis=1)).any(1).sum()

    assert lost(2) < 0.7 * lost(0)


@pytest.mark.parametrize("make, cause", [
    (lambda: nbturbo.encoder_bb("nothing"), "nothing"),
    (lambda: nbturbo.mapper_bc(CODE, "7qam"), "7qam"),
    (lambda: nbturbo.demapper_cf(CODE, "64qam", -1), "noise power"),
    (lambda: nbturbo.decoder_cb(n0=np.nan), "noise power"),
    (lambda: nbturbo.decoder_cb().set_n0(-1), "noise power"),
    (lambda: nbturbo.decoder_fb(CODE, "guess"), "guess"),
    (lambda: nbturbo.decoder_fb(CODE, "map", -1), "iterations"),
    (lambda: nbturbo.decoder_fb(CODE, stop="genie"), "genie"),
    (lambda: nbturbo.decoder_fb(CODE, osd=2), "256"),
])
def test_bad_parameters_are_refused_with_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
