# SPDX-License-Identifier: GPL-3.0-or-later
"""Probabilistic shaping: the matcher, the modem, and the rest of the module with them."""
import math

import numpy as np
import pytest
from gf16_reference import Generator
from gnuradio import blocks, gr, nbturbo
from gnuradio.nbturbo import Code, Decoder, Modem, design, sim
from test_gf16 import lost, send, tally

SHAPED = ["gf16:k=600,bits=1.5", "gf16:k=1001,bits=2.6", "gf16:k=512,bits=6.5,crc=32",
          "gf16:k=900,bits=4,peak=8.5", "gf64:k=100,bits=4", "gf64:k=32,bits=1.5",
          "gf256:k=300,bits=6,crc=11"]


def awkward_messages(k):
    """Those that the scrambler turns into fractions at the edges of intervals."""
    generator = Generator()
    stream = np.array([int(bit) for _ in range(k // 16 + 1)
                       for bit in f"{generator.z() >> 48:016b}"][:k], np.uint8)
    steps = np.arange(k) < np.linspace(0, k, 9)[:, None]
    heads = [np.resize(np.unpackbits(np.uint8([byte])), k) for byte in range(0, 256, 5)]
    halves = [np.arange(k) == 0, np.arange(k) > 0, np.arange(k) == k - 1]
    return np.vstack([steps, ~steps, heads, halves, stream, 1 - stream]) ^ stream


@pytest.mark.parametrize("name", SHAPED)
def test_every_message_fits_and_comes_back(name):
    code = Code(name)
    bits = np.vstack([awkward_messages(code.k),
                      np.random.default_rng(1).integers(0, 2, (60, code.k))])
    costs = np.where(np.arange(code.q) == code.encode(bits)[..., None], 0, 9)
    result = Decoder(code).decode(costs)
    assert result.converged.all() and not lost(result, bits)
    load = float(name.split("bits=")[1].split(",")[0])
    assert Modem(code).samples() == math.ceil(code.k / load)


@pytest.mark.parametrize("name", SHAPED)
def test_any_words_give_some_bits(name):
    code = Code(name)
    words = np.vstack([np.random.default_rng(1).integers(0, code.q, (10, code.n)),
                       np.repeat(np.arange(16)[:, None] * code.q // 16, code.n, 1)])
    result = Decoder(code, iterations=1).decode(
        np.where(np.arange(code.q) == words[..., None], 0, np.inf))
    assert result.bits.max() == 1 and not result.converged[:10].any()


@pytest.mark.parametrize("name", SHAPED + ["gf16:k=5400,bits=4"])
def test_the_mean_energy_is_1_as_sent(name):
    modem, _, sent, _ = send(name, 400_000 // Code(name).n, 200)
    assert 10 * np.log10(np.mean(abs(sent)**2)) == pytest.approx(0, abs=0.04)
    assert modem.probabilities.sum() == pytest.approx(1)
    assert modem.probabilities @ abs(modem.points)**2 == pytest.approx(1)
    assert np.mean(abs(modem.parity_points)**2) == pytest.approx(1)


def test_the_matcher_loses_about_a_byte():
    modem = Modem("gf16:k=5400,bits=4,crc=0")
    used = modem.probabilities[modem.probabilities > 0].astype(float)
    assert 0 < -(used @ np.log2(used)) / 2 * modem.shaped_symbols - 5400 < 14


@pytest.mark.parametrize("name, peak", [
    ("gf16:k=2000,bits=4", 8.5), ("gf16:k=2000,bits=3", 5), ("gf16:k=2000,bits=6", 6.5),
    ("gf16:k=2000,bits=2", 4), ("gf256:k=2000,bits=4", 7)])
def test_no_message_passes_the_peak(name, peak):
    modem = Modem(f"{name},peak={peak}")
    sent = modem.map(modem.code.encode(awkward_messages(2000), count=3 * modem.code.n))
    for samples in sent, modem.points, modem.parity_points:
        assert 20 * np.log10(abs(samples).max()) <= peak + 0.01


@pytest.mark.parametrize("name", ["gf16:k=600,bits=2", "gf16:k=600,bits=4.1",
                                  "gf64:k=200,bits=3"])
def test_pieces_have_their_places_costs(name):
    code, rng = Code(name), np.random.default_rng(1)
    modem, bits = Modem(code), rng.integers(0, 2, code.k)
    axes = 2 * (code.q.bit_length() - 1) // modem.bits
    for start in 0, modem.shaped_symbols - 7, code.n + 1:
        symbols = code.encode(bits, start, 15)
        sent = modem.map(symbols, start=start)
        gains = rng.normal(size=2 * sent.size).view(complex)
        received = gains * sent + 0.1 * rng.normal(size=2 * sent.size).view(complex)
        costs = modem.demap(received, 0.3, gains, symbols=15, start=start)
        for i, row in enumerate(costs):
            shaped, at = start + i < modem.shaped_symbols, i * axes // 2
            points = modem.points if shaped else modem.parity_points
            prior, y = modem.probabilities.astype(float), received[at] / gains[at]
            if axes == 1:
                points, y = points[:16].imag, (y.real, y.imag)[i % 2]
                prior = prior.reshape(16, 16).sum(0)
            assert points[symbols[i]] == (sent[at] if axes == 2
                                          else (sent[at].real, sent[at].imag)[i % 2])
            known = prior > 1e-4
            right = (abs(gains[at] * (y - points))**2 / 0.3)[known]
            right -= shaped * np.log(prior[known])
            assert np.ptp(row[known] - right) < 1e-3


@pytest.mark.parametrize("name, modulation", [
    ("gf16:k=600,bits=2", None), ("gf16:k=600,bits=4", None), ("gf64:k=60", "qpsk"),
    ("gf64:k=60", "16qam"), ("gf16:k=600,rate=1/2", "64qam"), ("gf64:k=60", None)])
def test_remapping_gives_the_mean_and_variance_of_the_samples(name, modulation):
    modem, rng = Modem(name, modulation), np.random.default_rng(1)
    costs, start = rng.exponential(4, (7, modem.code.q)), max(modem.shaped_symbols - 3, 0)
    odds = np.exp(-costs)
    drawn = np.array([rng.choice(len(p), 20_000, p=p / p.sum()) for p in odds]).T
    samples = modem.map(drawn, start=start)
    means, variances = modem.remap(costs, start)
    assert means == pytest.approx(samples.mean(0), abs=0.06)
    assert variances == pytest.approx(samples.var(0), rel=0.05)


@pytest.mark.parametrize("name, esn0", [("gf16:bits=2", 5.8), ("gf16:bits=4", 12.9),
                                        ("gf16:bits=6", 19.4), ("gf16:bits=4", 30),
                                        ("gf64:bits=4", 13)])
def test_the_noise_is_estimated(name, esn0):
    modem, bits, received, n0 = send(name, 20, esn0)
    errors = 10 * np.log10(modem.estimate_noise(received) / n0)
    assert abs(errors.mean()) < 0.2 and errors.std() < 0.5
    assert lost(Decoder(modem.code).decode_samples(received, None, modem), bits) <= 1


def test_shaping_helps_gf64_too():
    shaped, uniform = (tally(f"gf64:k=1200,{size}", 13.2, 300).frame_errors
                       for size in ("bits=4", "rate=2/3"))
    assert shaped <= 12 and uniform >= 50


@pytest.mark.parametrize("joined", [False, True])
def test_the_stream_blocks_take_it(joined):
    name, data = "gf16:k=1000,bits=4.3", list(range(250)) * 4
    receiver = ([nbturbo.decoder_cb(name)] if joined
                else [nbturbo.demapper_cf(name, n0=0.01), nbturbo.decoder_fb(name)])
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(data), nbturbo.encoder_bb(name),
                  nbturbo.mapper_bc(name), *receiver, sink)
    graph.run()
    assert sink.data() == data


def test_a_curve_has_the_limits_of_gaussian_input(tmp_path):
    path = tmp_path / "results.json"
    sim.sweep("gf16:k=512,bits=3", esn0=10, frames=9, workers=1, output=path)
    limits = sim.Results.load(path).curves[0].limits()
    assert limits.esn0("shannon") == pytest.approx(8.44, abs=0.01)
    with pytest.raises(ValueError, match="for a shaped code take"):
        limits.esn0("cm")


@pytest.mark.parametrize("call, cause", [
    (lambda code: nbturbo.fec_encoder(code), "a rate in place of bits"),
    (lambda code: nbturbo.fec_decoder(code), "a rate in place of bits"),
    (lambda code: Modem(code, [1, -1]), "own points"),
    (lambda code: Modem("gf16:k=512,rate=1/2", "shaped"), "modulation"),
    (lambda code: Decoder(code).decode_samples(np.ones(256), 1,
                                               Modem("gf16:k=600,samples=256")),
     "shaped symbols"),
    (lambda code: Modem(code).demap(np.ones(9), start=code.n), "give this piece its n0"),
    (lambda code: Modem(code).map([0], start=-1), "start"),
    (lambda code: design.exit_threshold(code), "shaped"),
    (lambda code: design.distance_spectrum(code), "shaped"),
    (lambda code: Code("gf256:k=32,bits=7"), "hold at most")])
def test_what_cannot_take_shaping_says_so(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(Code("gf16:k=512"))
