# SPDX-License-Identifier: GPL-3.0-or-later
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import digital, nbturbo
from gnuradio.nbturbo import Code, Decoder, Modem
from numpy.testing import assert_allclose, assert_array_equal

from signals import noise_power, noisy, random_bits, transmit

CODE = Code("klaimi-gf64")
MODEM = Modem(CODE, "64qam")
SMALL = Code("gf64:k=120,rate=1/2")


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 2)])
def test_shapes_and_types(rng, shape):
    bits = random_bits(rng, CODE, *shape)
    symbols = CODE.encode(bits)
    samples = MODEM.map(symbols)
    costs = MODEM.demap(samples, 0.1)
    result = Decoder(CODE).decode(costs)
    assert (symbols.shape, symbols.dtype) == ((*shape, 2700), np.uint8)
    assert (samples.shape, samples.dtype) == ((*shape, 2700), np.complex64)
    assert (costs.shape, costs.dtype) == ((*shape, 2700, 64), np.float32)
    assert result.iterations.shape == result.converged.shape == shape
    assert result.converged.all()
    assert_array_equal(result.bits, bits)


def test_any_layout_and_type_of_array_gives_the_same(rng):
    bits = random_bits(rng, SMALL, 3)
    for other in (bits.tolist(), bits.astype(bool), bits.astype(float),
                  np.asfortranarray(bits), np.repeat(bits, 2, axis=1)[:, ::2]):
        assert_array_equal(SMALL.encode(other), SMALL.encode(bits))


def test_costs_are_scaled_squared_distances_with_gains_and_noise_for_each_sample(rng):
    _, received, _ = transmit(rng, MODEM, 2, 10)
    gains = noisy(rng, np.zeros(2700), 1)
    n0 = rng.uniform(0.1, 1, received.shape)
    expected = abs(received[..., None] - gains[:, None] * MODEM.points)**2 / n0[..., None]
    assert_allclose(MODEM.demap(received, n0, gains),
                    expected - expected.min(-1, keepdims=True), rtol=1e-3, atol=1e-3)


def test_decoding_samples_equals_decoding_their_costs(rng):
    bits = random_bits(rng, CODE, 3)
    gains = np.exp(2j * np.pi * rng.random((3, 2700)))
    n0 = noise_power(np.array([[7], [8], [9]]))
    received = noisy(rng, gains * MODEM.map(CODE.encode(bits)), n0)
    decoder = Decoder(CODE, "map")
    fused = decoder.decode_samples(received, n0, MODEM, gains)
    apart = decoder.decode(MODEM.demap(received, n0, gains))
    assert_array_equal(fused.bits, bits)
    assert_array_equal(apart.bits, bits)
    assert fused.iterations[0] > fused.iterations[2]


@pytest.mark.parametrize("modulation", nbturbo.MODULATIONS)
def test_every_modulation_has_unit_energy_and_carries_a_frame(rng, modulation):
    modem = Modem(SMALL, modulation)
    bits, received, n0 = transmit(rng, modem, 2, 30)
    assert np.mean(abs(modem.points)**2) == pytest.approx(1, abs=1e-5)
    assert_array_equal(Decoder(SMALL).decode_samples(received, n0, modem).bits, bits)


def test_own_points_are_scaled_and_keep_their_labels():
    assert_allclose(Modem(SMALL, [3, 3j, -3j, -3]).points, [1, 1j, -1j, -1], atol=1e-6)


@pytest.mark.parametrize("make", [
    digital.constellation_8psk, digital.constellation_16qam, digital.constellation_dqpsk,
    lambda: digital.qam_constellation(64), lambda: digital.psk_constellation(8)])
def test_a_digital_constellation_maps_as_its_own_encoder_does(make):
    from gnuradio import blocks
    from flowgraphs import through

    constellation = make()
    labels = np.arange(constellation.arity(), dtype=np.uint8)
    stages = [digital.chunks_to_symbols_bc(constellation.points())]
    if constellation.apply_pre_diff_code():
        stages.insert(0, digital.map_bb(constellation.pre_diff_code()))
    theirs = np.array(through(labels, *stages, sink=blocks.vector_sink_c).data())
    assert_allclose(Modem(SMALL, constellation).points,
                    theirs / np.sqrt(np.mean(abs(theirs)**2)), atol=1e-5)


def test_stop_rules(rng):
    bits, received, n0 = transmit(rng, MODEM, 4, 7.5)

    def iterations(genie=None, **options):
        result = Decoder(CODE, "map", 7, **options).decode_samples(received, n0, MODEM,
                                                                   genie=genie)
        assert_array_equal(result.bits, bits)
        return result.iterations

    assert (iterations(early_stop=False) == 7).all()
    assert (iterations() < 7).all()
    assert (iterations(bits, stop="genie") <= iterations()).all()
    assert (iterations(stop="min-app", threshold=5) < 7).all()


def test_soft_output_points_at_the_sent_symbols(rng):
    bits, received, n0 = transmit(rng, MODEM, 2, 7.5)
    decoder = Decoder(CODE, "map")
    assert decoder.decode_samples(received, n0, MODEM).soft is None
    soft = decoder.decode_samples(received, n0, MODEM, soft=True).soft
    assert np.mean(MODEM.demap(received, n0).argmin(-1) == CODE.encode(bits)) < 0.3
    assert np.mean(soft.argmin(-1) == CODE.encode(bits)) > 0.99


def test_further_symbols_rescue_a_frame(rng):
    code = Code("gf64:k=600,rate=2/3")
    modem, decoder = Modem(code), Decoder(code)
    bits, first, n0 = transmit(rng, modem, 4, 8)
    more = noisy(rng, modem.map(code.encode(bits, start=code.n, count=200)), n0)
    assert not decoder.decode_samples(first, n0, modem).converged.any()
    costs = np.concatenate([modem.demap(first, n0), modem.demap(more, n0)], axis=1)
    assert_array_equal(decoder.decode(costs).bits, bits)
    assert_array_equal(decoder.decode_samples(np.hstack([first, more]), n0, modem).bits,
                       bits)


def test_a_length_that_samples_leave_open_must_be_given():
    modem = Modem(SMALL, "256qam")
    with pytest.raises(ValueError, match="symbols="):
        modem.demap(np.zeros(3), 1)
    assert modem.demap(np.zeros(3), 1, symbols=3).shape == (3, 64)


@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf)])
def test_a_sample_that_is_not_finite_is_an_erasure(rng, bad):
    bits, received, n0 = transmit(rng, MODEM, 1, 9)
    received[0, ::20] = bad
    assert not MODEM.demap(received, n0)[0, ::20].any()
    assert_array_equal(Decoder(CODE).decode_samples(received, n0, MODEM).bits, bits)
    assert_array_equal(Decoder(CODE).decode_samples(received, 0, MODEM).bits, bits)


def test_noise_is_estimated_for_each_frame(rng):
    n0 = np.array([0.25, 0.05, 0.002])
    received = noisy(rng, MODEM.map(CODE.encode(random_bits(rng, CODE, 3))), n0[:, None])
    assert_allclose(MODEM.estimate_noise(received), n0, rtol=0.4)


def test_threads_may_share_a_decoder(rng):
    modem = Modem(SMALL)
    _, received, n0 = transmit(rng, modem, 400, 9)
    decoder = Decoder(SMALL)
    alone = decoder.decode_samples(received, n0, modem)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda part: decoder.decode_samples(part, n0, modem).bits,
                              np.split(received, 40)))
    assert not alone.converged.all()
    assert_array_equal(np.vstack(parts), alone.bits)
    threaded = Decoder(SMALL, threads=3).decode_samples(received, n0, modem)
    assert_array_equal(threaded.bits, alone.bits)


def test_decoding_releases_the_gil(rng):
    """With no forced switches, this thread runs again only if the other lets go."""
    script = """if True:
        import sys, threading, numpy as np
        from gnuradio.nbturbo import Decoder, _decoder
        decoder = Decoder("klaimi-gf64", "map", 40, early_stop=False, path="plain")
        costs = np.ones((1, 2700, 64), np.float32)
        into = _decoder.Results(np.ones((1, 5400), np.uint8),
                                 np.zeros(1, _decoder.REPORT), None, None)
        sys.setswitchinterval(1000)
        seen = []
        thread = threading.Thread(
            target=lambda: seen.append(decoder._decode(costs, into) or "decoded"))
        thread.start()
        seen.append("ran")
        thread.join()
        assert seen == ["ran", "decoded"], seen
    """
    subprocess.run([sys.executable, "-c", script], check=True)


def test_pickling(rng):
    modem = Modem(SMALL, [1, 2j, -3, -4j])
    decoder = Decoder(SMALL, "bubble", 5, nm=6, early_stop=False)
    code, other_modem, other = pickle.loads(pickle.dumps((SMALL, modem, decoder)))
    bits = random_bits(rng, SMALL)
    assert_array_equal(other_modem.map(code.encode(bits)), modem.map(SMALL.encode(bits)))
    assert other.settings == decoder.settings
    assert (other.settings["nm"], other.settings["stop"]) == (6, "never")


ZEROS = np.zeros(2700, np.complex64)
GF64 = {"field": 64, "component": {"a1": 41, "a2": 2}, "words": 4}


@pytest.mark.parametrize("call, cause", [
    (lambda: Code("klaimi"), "klaimi.*klaimi-gf64"),
    (lambda: Code("klaimi-gf64\0x"), "NUL"),
    (lambda: Code("klaimi-gf64:a1=0"), "a1"),
    (lambda: Code({**GF64, "words": 63}), "circulation.*62.*64"),
    (lambda: Code({**GF64, "interleaver": [0, 1, 1, 3]}), "permutation"),
    (lambda: CODE.encode(np.zeros(5399)), r"5400.*5399"),
    (lambda: CODE.encode(1), r"shape"),
    (lambda: CODE.encode(np.full(5400, 2, np.uint8)), "0 or 1"),
    (lambda: CODE.encode(np.full(5400, 256)), "0 or 1.*256"),
    (lambda: CODE.encode(np.full(5400, -1)), "0 or 1"),
    (lambda: CODE.encode(np.full(5400, 0.5)), "0 or 1"),
    (lambda: CODE.encode(np.full(5400, np.nan)), "0 or 1"),
    (lambda: CODE.encode("0" * 5400), "integers"),
    (lambda: CODE.encode(np.zeros(5400), -1, 1), "start"),
    (lambda: CODE.encode(np.zeros(5400), 2700), "count"),
    (lambda: CODE.encode(np.zeros(5400), 0, 2**40), "count"),
    (lambda: Modem(CODE, "63qam"), "63qam.*64qam"),
    (lambda: Modem(CODE, [1, 2, 3]), "power of two"),
    (lambda: Modem(CODE, []), "points"),
    (lambda: Modem(CODE, [1, np.nan]), "finite"),
    (lambda: MODEM.map(np.full(2700, 64)), "0 to 63"),
    (lambda: MODEM.demap(ZEROS, -1), "noise power"),
    (lambda: MODEM.demap(ZEROS, np.nan), "noise power"),
    (lambda: MODEM.demap(ZEROS, np.zeros(2700)), "noise power"),
    (lambda: MODEM.demap(ZEROS, 1, np.ones(5)), r"gains.*\(5,\).*\(2700,\)"),
    (lambda: Modem(CODE, "qpsk").demap(np.zeros(8099), 1), "8099.*8100"),
    (lambda: Decoder(CODE, "viterbi"), "viterbi.*min-log"),
    (lambda: Decoder(CODE, iterations=-1), "iterations"),
    (lambda: Decoder(CODE, iterations=10**6), "iterations"),
    (lambda: Decoder(CODE, threads=10**4), "threads"),
    (lambda: Decoder(CODE, "min-log", scale=-1), "scale"),
    (lambda: Decoder(CODE, path="mmx"), "mmx"),
    (lambda: Decoder(CODE, stop="soon"), "soon.*settled"),
    (lambda: Decoder(CODE, stop="genie", early_stop=False), "early_stop"),
    (lambda: Decoder(CODE, stop="genie").decode_samples(ZEROS, 1), "genie"),
    (lambda: Decoder(CODE).decode_samples(ZEROS, 1, genie=np.zeros(5400)), "genie"),
    (lambda: Decoder(CODE).decode(np.zeros((2699, 64))), "2700.*2699"),
    (lambda: Decoder(CODE).decode(np.zeros((2700, 16))), "64.*16"),
    (lambda: Decoder(CODE).decode(np.zeros((2700, 64), complex)), "complex"),
    (lambda: Decoder(CODE).decode_samples(ZEROS[1:], 1), "2700.*2699"),
    (lambda: Decoder(CODE).decode_samples(ZEROS, 1, Modem(SMALL)), "modem is for"),
])
def test_bad_parameters_are_refused_with_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
