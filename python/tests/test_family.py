# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes gf64 and gf256: their names, construction, error rates and redundancy."""
import hashlib
import json
import pathlib
import re
import runpy
from fractions import Fraction

import numpy as np
import pytest
from gnuradio.nbturbo import Code, Decoder, Modem, sim
from hypothesis import given, settings, strategies as st

import family_reference

ROOT = pathlib.Path(__file__).parents[2]
VECTORS = json.loads((ROOT / "python/tests/fixtures/family-v1.json").read_text())
count_cycles = runpy.run_path(ROOT / "studies/family/cycles.py")["count_cycles"]


@st.composite
def names(draw, most_bits):
    width, k = draw(st.sampled_from([6, 8])), draw(st.integers(32, most_bits))
    most = draw(st.sampled_from([2, 4, 12]))
    n = draw(st.integers(-(-10 * k // (9 * width)), most * k // width))
    return f"gf{2**width}:k={k},n={n}"


def specified(code, bits, count):
    width = code.q.bit_length() - 1
    return family_reference.Family(width, -(-code.k // width), code.n).encode(bits, count)


@pytest.mark.parametrize("vector", VECTORS["vectors"], ids=lambda vector: vector["name"])
def test_a_name_gives_the_same_symbols_for_ever(vector):
    code = Code(vector["name"])
    bits = family_reference.message(code.k)
    symbols = code.encode(bits, 0, 2 * code.n).tobytes()
    assert code.n == vector["n"]
    assert hashlib.sha256(symbols).hexdigest() == vector["sha256"]
    if "symbols" in vector:
        assert symbols.hex() == vector["symbols"]
        assert bytes(specified(code, bits, 2 * code.n)) == symbols


@settings(max_examples=30)
@given(names(400))
def test_the_library_follows_the_specification(name):
    code = Code(name)
    bits, count = family_reference.message(code.k), 3 * code.k
    assert code.encode(bits, 0, count).tolist() == specified(code, bits, count)


@pytest.mark.parametrize("name, levels", [("gf64", [8, 25, 45, 78]),
                                          ("gf256", [8, 24, 41, 59, 78, 101, 129, 170])])
def test_the_constellations_follow_the_specification(name, levels):
    falling = [*levels[::-1], *(-level for level in levels)]
    level = {t ^ t >> 1: value for t, value in enumerate(falling)}
    labels = [f"{symbol:08b}" for symbol in range(len(falling)**2)]
    points = np.array([complex(level[int(bits[1::2], 2)], level[int(bits[::2], 2)])
                       for bits in labels])
    assert np.allclose(Modem(f"{name}:k=32").points, points / points.std(), atol=1e-6)


@given(names(1500), st.sampled_from([None, "bpsk", "8psk", "16qam"]))
def test_any_size_rate_and_modulation_decodes(name, modulation):
    code = Code(name)
    modem, bits = Modem(code, modulation), family_reference.message(code.k)
    result = Decoder(code).decode_samples(modem.map(code.encode(bits)), 1e-4, modem)
    assert result.converged and result.bits.tolist() == bits


@given(st.integers(32, 300), st.sampled_from([6, 8]),
       st.fractions(Fraction(1, 12), Fraction(9, 10), max_denominator=99))
def test_n_is_the_least_length_within_the_rate(k, width, rate):
    n = Code(f"gf{2**width}:k={k},rate={rate}").n
    assert Fraction(k, n * width) <= rate < Fraction(k, (n - 1) * width)


@pytest.mark.parametrize("keys", ["k=120,rate=0.4", "k=120,rate=.400000000", "k=120,n=50",
                                  "k=120,rate=4/10,v=1", "k=104,rate=2/5,crc=16"])
def test_other_spellings_have_the_same_trellises(keys):
    assert (Code(f"gf64:{keys}").to_dict()["encoders"]
            == Code("gf64:k=120,rate=2/5").to_dict()["encoders"])


@pytest.mark.parametrize("keys, cause", [
    ("k=31", "from 32 to 65536"), ("k=65537", "from 32 to 65536"),
    ("rate=1/2,n=1800", "not both"), ("q=256", "sets the field"), ("v=2", "knows the"),
    ("words=900", "'words' does not apply"), ("n=0", "whole number"),
    ("n=999", "take 1000 to 10800 symbols"), ("n=10801", "take 1000 to 10800 symbols"),
    (f"rate={2 / 3}", "write a fraction"),
    *((f"rate={rate}", f"from 1/12 to 9/10, not '{rate}'")
      for rate in ["", *"1 0 . 1/0 0/0 /3 1/ 1/13 10/11 0.0833 0.900000001 1.5 -0.5 "
                   "1/2/3 0.5x 5e-1 nan 4294967297/8589934594".split()])])
def test_bad_keys_are_refused(keys, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        Code(f"gf64:{keys}")


@pytest.mark.parametrize("name, girth, clean", [
    ("gf64:rate=1/3", 13, 15), ("gf64:rate=1/2", 9, 10), ("gf64:rate=2/3", 6, 7),
    ("gf256:rate=3/4", 5, 6), ("gf64:k=1009,rate=1/4", 11, 18)])
def test_no_short_cycle_carries_a_codeword(rng, name, girth, clean):
    content = Code(name).to_dict()
    cycles = count_cycles(content, clean)
    assert min(cycles) >= girth
    assert not any(carrying for carrying, _ in cycles.values())

    multipliers = content["encoders"][1]["input_multipliers"]
    multipliers[:] = rng.integers(1, content["field"], len(multipliers)).tolist()
    assert any(carrying for carrying, _ in count_cycles(content, clean).values())


# Each limit lies halfway to the count that a loss of 0.1 dB gives.
@pytest.mark.parametrize("name, modulation, esn0, frames, most", [
    ("gf64:rate=1/4", "qpsk", -3.35, 200, 15), ("gf64:rate=1/3", None, 5.5, 300, 54),
    ("gf64:rate=2/3", None, 13.05, 300, 52), ("gf256:rate=5/8", None, 16.3, 150, 20),
    ("gf256:k=64,rate=1/2", "bpsk", -1.0, 20_000, 1640)])
def test_the_waterfalls_stay_where_they_are(name, modulation, esn0, frames, most):
    results = sim.sweep(sim.Scheme(name, modulation), esn0=[esn0 - 0.1, esn0],
                        frames=frames, errors=most + 1, workers=1)
    worse, nominal = (point.tally.frame_errors for point in results.curves[0].points)
    assert 0 < nominal <= most < worse


def test_pieces_of_redundancy_join_up(rng):
    code = Code("gf64:k=301,rate=3/4")
    bits = rng.integers(0, 2, (2, code.k))
    cuts = [0, code.n, code.n + 1, 150, 160, 700]
    pieces = [code.encode(bits, a, b - a) for a, b in zip(cuts, cuts[1:])]
    assert np.array_equal(pieces[0], code.encode(bits))
    assert np.array_equal(np.concatenate(pieces, -1), code.encode(bits, 0, 700))


def frames_lost(code, symbols, esn0, rng, frames=300):
    modem, n0 = Modem(code), 10**(-esn0 / 10)
    bits = rng.integers(0, 2, (frames, code.k))
    noise = rng.normal(0, np.sqrt(n0 / 2), (frames, 2 * symbols)).view(complex)
    costs = modem.demap(modem.map(code.encode(bits, 0, symbols)) + noise, n0)
    return (Decoder(code).decode(costs).bits != bits).any(-1).sum()


@pytest.mark.parametrize("symbols, esn0, loss", [(400, 9.4, 0.15), (600, 5.5, 0.1),
                                                 (1200, 0.6, 0.4)])
def test_an_extended_code_is_nearly_one_made_for_its_length(rng, symbols, esn0, loss):
    made = frames_lost(Code(f"gf64:k=1200,n={symbols}"), symbols, esn0, rng)
    extended = frames_lost(Code("gf64:k=1200,rate=2/3"), symbols, esn0 + loss, rng)
    assert 0 < extended < made < 200


def test_one_decoder_takes_frames_with_and_without_further_redundancy(rng):
    code = Code("gf64:k=1200,rate=2/3")
    modem, decoder = Modem(code), Decoder(code)
    for symbols, esn0 in 2 * [(code.n, 16), (2 * code.n, 8)]:
        bits, n0 = rng.integers(0, 2, code.k), 10**(-esn0 / 10)
        noise = rng.normal(0, np.sqrt(n0 / 2), 2 * symbols).view(complex)
        costs = modem.demap(modem.map(code.encode(bits, 0, symbols)) + noise, n0)
        assert np.array_equal(decoder.decode(costs).bits, bits)


def test_the_example_adapts_its_rate(capsys):
    runpy.run_path(ROOT / "examples/incremental_redundancy.py")
    lines = re.findall(r"10 of 10 frames intact, (\S+) bits a sample \(capacity (\S+)\)",
                       capsys.readouterr().out)
    assert len(lines) == 6
    assert all(0.75 < float(rate) / float(capacity) < 1 for rate, capacity in lines)
