# SPDX-License-Identifier: GPL-3.0-or-later
"""Priors into the demapper, and extrinsic costs out of the decoder."""
import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp

from gnuradio import nbturbo
from gnuradio.nbturbo import Code, Decoder, Modem

from signals import lost, send


def normalised(costs):
    return costs - costs.min(-1, keepdims=True)


def marginals(words, totals, q):
    """The costs (symbols, q) of each value, from each word's total cost."""
    return normalised(np.array([[-logsumexp(-totals, b=column == value)
                                 for value in range(q)] for column in words.T]))


@pytest.mark.parametrize("name, modulation, count", [
    ("gf64:k=60", "64qam", 1), ("gf64:k=60", "qpsk", 1), ("gf64:k=60", "16qam", 2),
    ("rsc-gf16-c1", "256qam", 2), ("short-m4", "qpsk", 4), ("short-m4", "16qam", 8),
    ("short-m4", "8psk", 9)])
def test_the_demapper_equals_enumeration(name, modulation, count):
    modem, rng, n0 = Modem(name, modulation), np.random.default_rng(1), 0.4
    q = modem.code.q
    words = np.array(list(itertools.product(range(q), repeat=count)), np.uint8)
    sent = modem.map(words)
    gains = rng.normal(size=(sent.shape[1], 2)) @ [1, 1j]
    received = gains * sent[5] + rng.normal(0, 0.4, (sent.shape[1], 2)) @ [1, 1j]
    priors = rng.uniform(0, 4, (count, q))
    if name.startswith("gf64") and count == 2:
        # What a neighbour's other samples say is left to the decoder.
        gains[[0, 2]] = 0
    totals = (np.sum(np.abs(received - gains * sent)**2, -1) / n0
              + priors[np.arange(count), words].sum(-1))
    expected = marginals(words, totals, q)
    for extrinsic in False, True:
        costs = modem.demap(received, n0, gains, symbols=count, priors=priors,
                            extrinsic=extrinsic)
        assert costs == pytest.approx(normalised(expected - extrinsic * priors), abs=2e-3)


def test_priors_are_read_as_costs_are():
    code, _, received, n0 = send("gf64:k=60", 5, 2, "16qam")
    modem, priors = Modem(code, "16qam"), np.zeros((2, code.n, code.q))
    priors[0, 1, 3], priors[0, 2, 4], priors[1, 0, 5] = np.inf, -np.inf, np.nan
    costs = modem.demap(received, n0, priors=priors)
    assert np.isinf(costs[0, 1, 3]) and np.isfinite(costs[0, 2]).nonzero()[0] == [4]
    assert costs[1] == pytest.approx(modem.demap(received[1], n0), abs=1e-3)
    assert not np.isnan(costs).any()
    for wrong in np.zeros((code.n, 1)), np.zeros((3, code.q)):
        with pytest.raises(ValueError, match="priors"):
            modem.demap(received, n0, priors=wrong)


@pytest.mark.parametrize("name", ["gf64:k=780", "dvb-rcs2:k=112"])
def test_decode_samples_takes_priors_too(name):
    code, bits, received, n0 = send(name, -3, 3, "16qam")
    modem, decoder = Modem(code, "16qam"), Decoder(code)
    priors = 4 * (np.arange(code.q) != code.encode(bits)[..., None])
    direct = decoder.decode_samples(received, n0, modem, priors=priors, extrinsic=True)
    apart = decoder.decode(modem.demap(received, n0, priors=priors), extrinsic=True)
    assert lost(direct, bits) == 0 and direct.extrinsic == pytest.approx(apart.extrinsic)
    assert lost(decoder.decode_samples(received, n0, modem), bits) == 3


@pytest.mark.parametrize("repeats", [0, 30])
@pytest.mark.parametrize("name", [
    "rsc-gf16-c3:words=2", "rsc-binary64:octal=13/15,words=9",
    "mnb-gf4:interleaver=none,words=2,g0=1/2,g1=1/1,g2=3/1"])
@pytest.mark.parametrize("path", nbturbo.PATHS)
def test_extrinsic_costs_equal_enumeration(name, repeats, path):
    code = Code(name + ",termination=zero")
    count = code.n + repeats
    messages = np.array(list(itertools.product([0, 1], repeat=code.k)), np.uint8)
    words = code.encode(messages, 0, count)
    costs = np.random.default_rng(1).uniform(0, 1.5, (count, code.q))
    expected = normalised(
        marginals(words, costs[np.arange(count), words].sum(-1), code.q) - costs)
    found = Decoder(code, "map", path=path).decode(costs, extrinsic=True).extrinsic
    assert np.minimum(found, 12) == pytest.approx(np.minimum(expected, 12), abs=2e-3)


@pytest.mark.parametrize("algorithm", ["map", "min-log"])
@pytest.mark.parametrize("path", nbturbo.PATHS)
def test_extrinsic_costs_name_the_sent_symbols_at_high_snr(algorithm, path):
    """Here the sum of channel and code saturates, so subtracting would leave noise."""
    code, bits, received, n0 = send("gf64:k=1200,rate=1/3", 20, 1)
    received[:, [10, 500]] *= -1
    decoder = Decoder(code, algorithm, 2, early_stop=False, path=path)
    result = decoder.decode(Modem(code).demap(received, n0), extrinsic=True)
    assert result.soft is None and result.extrinsic.shape == (1, code.n, code.q)
    assert np.mean(result.extrinsic.argmin(-1) == code.encode(bits)) > 0.99


@pytest.mark.parametrize("path", nbturbo.PATHS)
def test_a_symbols_extrinsic_costs_ignore_its_own_input(path):
    code, _, received, n0 = send("rsc-gf64-c1:words=200", 9, 1)
    costs = Modem(code).demap(received[0], n0)
    places = [40, 140 + 200]
    changed = costs.copy()
    changed[places] = changed[places, ::-1]
    before, after = Decoder(code, "map", 2, early_stop=False, path=path).decode(
        [costs, changed], extrinsic=True).extrinsic[:, places]
    assert np.ptp(before) > 3 and after == pytest.approx(before, abs=0.2)


def test_the_turbo_equaliser_decodes_what_one_round_cannot(capsys):
    runpy.run_path(Path(__file__).parents[2] / "examples/turbo_equaliser.py")
    first, *_, last = capsys.readouterr().out.splitlines()
    assert ": 10 of 10 frames lost" in first and ": 0 of 10 frames lost" in last
