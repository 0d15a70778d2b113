# SPDX-License-Identifier: GPL-3.0-or-later
"""The family gf16: its codewords, its decoder and its error rates."""
import hashlib
import json
import pathlib
import pickle

import gf16_reference
import numpy as np
import pytest
from family_reference import message
from gnuradio.nbturbo import PATHS, Code, Decoder, Modem, sim
from hypothesis import given, settings
from hypothesis import strategies as st

FIXTURES = pathlib.Path(__file__).with_name("fixtures")
VECTORS = json.loads((FIXTURES / "gf16-v1.json").read_text())["vectors"]


def send(name, frames, esn0, symbols=None, modulation=None):
    code, rng = Code(name), np.random.default_rng(1)
    modem, n0 = Modem(code, modulation), 10**(-esn0 / 10)
    bits = rng.integers(0, 2, (frames, code.k), np.uint8)
    sent = modem.map(code.encode(bits, count=symbols))
    noise = rng.standard_normal((frames, 2 * sent.shape[1]), np.float32)
    return modem, bits, sent + (n0 / 2)**0.5 * noise.view(np.complex64), n0


def lost(result, bits):
    return int((result.bits != bits).any(axis=1).sum())


def tally(name, esn0, frames, **options):
    results = sim.sweep(sim.Scheme(name, **options), esn0=esn0, errors=frames,
                        frames=frames, workers=1)
    return results.curves[0].points[0].tally


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["name"])
def test_a_name_keeps_its_codewords(vector):
    code = Code(vector["name"])
    symbols = code.encode(message(code.k), count=4 * code.n).tobytes()
    assert code.n == vector["n"]
    assert symbols.hex() == vector.get("symbols", symbols.hex())
    assert hashlib.sha256(symbols).hexdigest() == vector["sha256"]


@pytest.mark.parametrize("index", [1, 3, 5, 9])
def test_the_specification_gives_the_vectors(index):
    assert gf16_reference.vector(VECTORS[index]["name"]) == VECTORS[index]


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(k=st.integers(512, 1300), crc=st.sampled_from([0, 8, 32]),
       size=st.one_of(st.integers(150, 650).map(lambda x: f"bits={x}/100"),
                      st.integers(84, 900).map(lambda x: f"rate={x}/1000")),
       times=st.sampled_from([1, 1.1, 2, 5]))
def test_every_size_round_trips_with_any_redundancy(k, crc, size, times):
    code = Code(f"gf16:k={k},{size},crc={crc}")
    modem, bits, received, n0 = send(code, 2, 50, 2 * int(code.n * times / 2 + 0.5))
    result = Decoder(code).decode_samples(received, n0, modem)
    assert code.k == k and result.converged.all() and not lost(result, bits)


def test_the_longest_frame_decodes():
    modem, bits, received, n0 = send("gf16:k=65536,bits=5,crc=32", 2, 15.7)
    result = Decoder(modem.code).decode_samples(received, n0, modem)
    assert result.converged.all() and not lost(result, bits)


# The rates are near 0.1 here, and 0.1 dB more than doubles them.
@pytest.mark.parametrize("bits, esn0, most", [
    (2, 5.4, 30), (3, 9.1, 56), (4, 12.45, 55), (5, 15.65, 48), (6, 18.8, 44)])
def test_the_waterfall(bits, esn0, most):
    counts = tally(f"gf16:k=5400,bits={bits}", esn0, 400)
    assert most / 4 < counts.frame_errors <= most and counts.undetected <= 1


def test_the_crc_leads_the_decoder_away_from_a_light_codeword():
    """The two codes have one graph, since the CRC takes the place of message bits."""
    plain, checked = Code("gf16:k=520,crc=0,rate=2/3"), Code("gf16:k=512,rate=2/3")
    words = np.zeros((8, 130, 15, 130), np.uint8)
    for column, other in np.ndindex(8, 130):
        words[column, other, :, other] = range(1, 16)
        words[column, other, :, 16 * column] = 1
    pairs = plain.encode(np.unpackbits(words[..., None], -1)[..., 4:].reshape(-1, 520))
    light = pairs[np.count_nonzero(pairs, axis=1).argmin()]
    bits = np.random.default_rng(1).integers(0, 2, (20, 512))
    sent = checked.encode(bits)[..., None]
    costs = np.where(np.arange(16) == sent ^ light[:, None], 0,
                     np.where(np.arange(16) == sent, 0.3, 5))
    fooled, result = Decoder(plain).decode(costs), Decoder(checked).decode(costs)
    assert fooled.converged.all() and (fooled.bits[:, :512] != bits).any(1).all()
    assert result.converged.all() and not lost(result, bits)


@pytest.mark.parametrize("bits, esn0", [(2, 8.8), (4, 15.9), (6, 22.4)])
def test_negated_samples_do_not_outvote_the_code(bits, esn0):
    modem, sent, received, n0 = send(f"gf16:k=5400,bits={bits}", 200, esn0)
    rng = np.random.default_rng(2)
    for frame in received:
        frame[rng.choice(frame.size, frame.size // 100, replace=False)] *= -1
    assert lost(Decoder(modem.code).decode_samples(received, n0, modem), sent) <= 4


@pytest.mark.parametrize("name, esn0", [("gf16:k=1000,bits=2", 8),
                                        ("gf16:k=1000,bits=5", 18)])
@pytest.mark.parametrize("options", [
    {"algorithm": "min-log"}, {"algorithm": "bubble"}, {"stop": "min-app"},
    {"stop": "min-app", "threshold": 6}, {"early_stop": False, "iterations": 9},
    {"threads": 2}, {"give_up": True}, {"path": "plain"}], ids=str)
def test_every_option_decodes(name, esn0, options):
    modem, bits, received, n0 = send(name, 3, esn0)
    result = Decoder(modem.code, **options).decode_samples(received, n0, modem)
    assert result.converged.all() and not lost(result, bits)


@pytest.mark.parametrize("modulation, esn0", [("bpsk", 0), ("8psk", 7), ("64qam", 12)])
def test_a_rate_takes_any_modulation(modulation, esn0):
    modem, bits, received, n0 = send("gf16:k=1001,rate=1/2", 5, esn0, None, modulation)
    assert not lost(Decoder(modem.code).decode_samples(received, n0, modem), bits)


def test_further_redundancy_is_nearly_as_good_as_a_code_made_for_it():
    """From 4 bits a sample to 3, where the code of that rate loses none at 9.9 dB."""
    modem, bits, received, n0 = send("gf16:k=2400,bits=4", 60, 10.3, 1600)
    decoder = Decoder(modem.code)
    assert lost(decoder.decode_samples(received[:5, :600], n0, modem), bits[:5]) == 5
    assert lost(decoder.decode_samples(received, n0, modem), bits) <= 3


def test_a_result_depends_on_no_earlier_frame():
    modem, _, received, n0 = send("gf16:k=600,bits=3", 30, 9.4, 1800)
    decoder, short = Decoder(modem.code), received[:, :modem.samples()]
    first = decoder.decode_samples(short, n0, modem, soft=True)
    decoder.decode_samples(received, n0, modem)
    again = decoder.decode_samples(short[::-1], n0, modem, soft=True)
    assert 0 < first.converged.sum() < 30
    assert (first.soft == again.soft[::-1]).all()


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("value", [0, np.nan, np.inf, 0.3 + 0.3j, 1e30])
def test_samples_that_are_no_codeword_do_not_converge(path, value):
    modem = Modem("gf16:k=512,bits=6.5,crc=0")
    result = Decoder(modem.code, path=path).decode_samples(
        np.full(modem.samples(), value, np.complex64), 1e-3, modem)
    assert not result.converged


def test_soft_output_agrees_with_the_general_decoder():
    """Without `lifting` the same code takes the trellis engine, in another order."""
    content = Code("gf16:k=1016,rate=1/2").to_dict()
    quick, general = Code(content), Code({**content, "lifting": 0})
    rows = []
    for code in quick, general:
        bits, rng = message(code.k), np.random.default_rng(3)
        symbols = code.encode(bits)
        # The same noise on each word, and parities that all tell equally much.
        costs = np.where(np.arange(16) == symbols[:, None], 0, 2.0)
        costs[:256] += rng.exponential(1.0, (256, 16))
        result = Decoder(code, iterations=40, early_stop=False, path="plain").decode(
            0.9 * costs, soft=True, extrinsic=True)
        rows.append(np.concatenate([result.soft[:256], result.extrinsic[:256]]))
    near = np.minimum(*rows) < 5
    assert near.mean() > 0.3
    # Each of a word's 3 to 17 logarithms is good to 0.06 nats.
    assert np.sqrt(np.mean((rows[0] - rows[1])[near]**2)) < 0.06 * 17**0.5


def test_extrinsic_output_names_every_sent_symbol():
    modem, bits, received, n0 = send("gf16:k=1000,bits=4", 2, 15, 4000)
    result = Decoder(modem.code, iterations=8, early_stop=False).decode_samples(
        received, n0, modem, extrinsic=True)
    assert (result.extrinsic.argmin(-1) == modem.code.encode(bits, count=4000)).all()


def test_the_decoder_stays_within_a_megabyte():
    for bits in 1.5, 2.6, 6.5:
        assert Decoder(f"gf16:k=5400,bits={bits}").memory < 1e6


@pytest.mark.parametrize("name", ["gf16:k=700,bits=4,peak=9", "gf16:k=513,rate=9/10",
                                  "gf64:k=200,bits=4"])
def test_a_code_file_holds_it(name, tmp_path):
    code = Code(name)
    code.save(tmp_path / "code.json")
    for copy in Code(tmp_path / "code.json"), pickle.loads(pickle.dumps(code)):
        assert copy.to_dict() == code.to_dict() and copy.to_dict()["version"] == 2
        assert (Modem(copy).map(copy.encode(message(code.k), count=999))
                == Modem(code).map(code.encode(message(code.k), count=999))).all()


def test_a_stored_file_of_version_2_opens():
    code = Code(FIXTURES / "code-v2.json")
    assert code.encode(message(512), count=4 * code.n).tobytes().hex() == \
        VECTORS[1]["symbols"]


def test_a_code_that_version_1_can_hold_is_written_so():
    assert Code("gf64:k=100").to_dict()["version"] == 1


def edited(content, place, value):
    *outer, last = place
    part = content
    for key in outer:
        part = part[key]
    part[last] = value
    return content


@pytest.mark.parametrize("place, value, cause", [
    (["version"], 1, "needs version 2"), (["lifting"], 8, "lifting is 16 or 0"),
    (["punctured"], 33, "only 32 parities"), (["shortened_bits"], 64, "a column has"),
    (["shortened_bits"], 1, "whole words"), (["modulation"], "16qam", "shaped"),
    (["encoders", 0, "wrap"], 1, "one lane on"), (["encoders", 1, "keep"], [1], "keep"),
    (["encoders", 0, "interleaver", 20], 0, "word|lane"),
    (["component", "a1"], 2, "two tail-biting accumulators"),
    (["shaping", "message_bits"], 600, "hold at most"),
    (["shaping", "message_bits"], 70000, "limit"), (["shaping", "axes"], 2, "4? ?rising"),
    (["shaping", "word_levels"], [3, 2], "rising"),
    (["shaping", "word_levels"], [3], "hold at most"),
    (["shaping", "parity_levels"], [1, 3], "8 rising")])
def test_a_bad_file_is_refused(place, value, cause):
    content = json.loads((FIXTURES / "code-v2.json").read_text())
    with pytest.raises(ValueError, match=cause):
        Code(edited(content, place, value))


@pytest.mark.parametrize("keys, cause", [
    ("k=511", "512"), ("k=65537", "65536"), ("bits=1.49", "1.50 to 6.50"),
    ("bits=6.51", "1.50 to 6.50"), ("bits=two", "fraction or a decimal"),
    ("bits=2,rate=1/2", "not both"), ("bits=2,samples=2700", "not both"),
    ("samples=830", "831 to 3606"), ("rate=1/2,peak=6", "needs the key bits"),
    ("modulation=64qam", "own points"), ("v=2", "v=1"), ("q=64", "sets the field"),
    ("bits=2,peak=2", "no shaping of this code has a peak within 2.0 dB; allow")])
def test_a_bad_name_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Code(f"gf16:{keys}")
