# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder on input that Gaussian noise never makes, and its limits."""
import os
import threading

import numpy as np
import pytest

from gnuradio import nbturbo
from gnuradio.nbturbo import Decoder, Modem, sim

from signals import lost, send

THIRD = "gf64:k=5400,rate=1/3"
THRESHOLDS = {THIRD: 5.7, "gf64:k=5400,rate=2/3": 13.3, "gf256:k=5400,rate=3/4": 19.9,
              "klaimi-gf64": 6.3}


def negate(samples, share):
    rng = np.random.default_rng(2)
    for frame in samples:
        frame[rng.choice(frame.size, round(share * frame.size), replace=False)] *= -1


@pytest.mark.parametrize("algorithm, frames", [("map", 100), ("min-log", 25),
                                               ("bubble-c3", 25)])
@pytest.mark.parametrize("margin", [3, 14])
@pytest.mark.parametrize("name", THRESHOLDS)
def test_one_sample_in_a_hundred_may_be_negated(name, margin, algorithm, frames):
    if len(nbturbo.PATHS) == 1:
        pytest.skip("the plain path has its own, smaller test")
    code, bits, received, n0 = send(name, THRESHOLDS[name] + margin, frames)
    negate(received, 0.01)
    for path in nbturbo.PATHS[1:]:
        result = Decoder(code, algorithm, path=path).decode_samples(received, n0)
        assert lost(result, bits) <= 1


@pytest.mark.parametrize("name", [THIRD, "gf64:k=5400,rate=2/3", "gf64:k=480,rate=1/3"])
@pytest.mark.parametrize("path", nbturbo.PATHS[1:])
def test_negated_samples_cost_few_passes(name, path):
    """16 bits cannot outvote them, and alone would take five passes or more."""
    code, bits, received, n0 = send(name, 27, 40)
    negate(received, 0.01)
    result = Decoder(code, path=path).decode_samples(received, n0)
    assert lost(result, bits) == 0 and result.passes.mean() < 3


@pytest.mark.parametrize("path", nbturbo.PATHS[1:])
def test_gaussian_outliers_do_not_hold_a_long_frame_up(path):
    """One that 16 bits cannot outvote would last until floats take over, at pass 17."""
    code, bits, received, n0 = send("gf64:k=54000,rate=1/3", 7.25, 20)
    result = Decoder(code, path=path).decode_samples(received, n0)
    assert lost(result, bits) == 0 and result.passes.max() <= 10


@pytest.mark.parametrize("name, modulation, esn0", [
    ("gf64:k=600,rate=1/2", None, 24), ("gf64:k=600,rate=1/2", "qpsk", 15),
    ("gf64:k=600,rate=1/2", "16qam", 20), ("dvb-rcs2", None, 16),
    ("mnb-gf4", "16qam", 20)])
@pytest.mark.parametrize("path", nbturbo.PATHS)
def test_every_way_into_the_decoder_is_capped(name, modulation, esn0, path):
    code, bits, received, n0 = send(name, esn0, 4, modulation)
    negate(received, 0.01)
    modem, decoder = Modem(code, modulation), Decoder(code, "map", path=path)
    assert lost(decoder.decode_samples(received, n0, modem), bits) == 0
    assert lost(decoder.decode(modem.demap(received, n0)), bits) == 0


def test_it_is_the_cap_that_saves_them():
    if len(nbturbo.PATHS) == 1:
        pytest.skip("doubles do not saturate")
    code, bits, received, n0 = send(THIRD, 20, 40)
    received[:, 100] *= -1
    assert lost(Decoder(code).decode_samples(received, n0), bits) == 0
    assert lost(Decoder(code, cap=np.inf).decode_samples(received, n0), bits) > 20


def test_a_gap_and_a_low_noise_power_lose_nothing():
    code, bits, received, n0 = send(THIRD, 9, 200)
    assert (Decoder(code).decode_samples(received, n0 / 2).bits == bits).all()
    for gap in slice(100, 150), slice(1000, 1050), slice(7, None, 54):
        cut = received[:20].copy()
        cut[:, gap] = 0
        assert lost(Decoder(code).decode_samples(cut, n0), bits[:20]) == 0
    assert lost(Decoder(code).decode(Modem(code).demap(cut, n0)), bits[:20]) == 0


def test_zero_is_no_gap_where_it_is_a_point():
    code, bits, _, _ = send("short-m4", 0, 2)
    modem = Modem(code, [0, 1])
    assert lost(Decoder(code).decode_samples(modem.map(code.encode(bits)), 0.1, modem),
                bits) == 0


@pytest.mark.parametrize("clicks", [[1e3], [1e5, 300, 30, 10], [20] * 13])
def test_clicks_do_not_spoil_the_noise_estimate(clicks):
    code, bits, received, n0 = send(THIRD, 8, 10)
    received[:, 7:7 + 50 * len(clicks):50] = clicks
    assert Modem(code).estimate_noise(received) == pytest.approx(n0, rel=0.25)
    assert lost(Decoder(code).decode_samples(received), bits) == 0


@pytest.mark.parametrize("algorithm", ["map", "min-log"])
@pytest.mark.parametrize("name", ["gf64:k=780,rate=1/3", "dvb-rcs2:k=112"])
@pytest.mark.parametrize("path", nbturbo.PATHS)
def test_a_value_that_is_ruled_out_is_never_chosen(name, algorithm, path):
    code, bits, received, n0 = send(name, 20, 2)
    sent, costs = code.encode(bits), Modem(code).demap(received, n0)
    places = [3, code.n - 5]  # an information symbol, and a parity
    costs[[0, 1], places, sent[[0, 1], places]] = np.inf
    result = Decoder(code, algorithm, 3, path=path).decode(costs, soft=True)
    assert code.encode(result.bits)[0, 3] != sent[0, 3]
    assert not np.isinf(np.take_along_axis(costs, result.soft.argmin(-1)[..., None],
                                           -1)).any()
    assert not result.converged.any()


@pytest.mark.parametrize("algorithm", ["map", "min-log"])
@pytest.mark.parametrize("threshold", [8, 16, 20, 100])
def test_min_app_takes_the_plain_paths_passes(algorithm, threshold):
    code, _, received, n0 = send("gf64:k=192,rate=1/3", 9, 6)
    plain, best = (Decoder(code, algorithm, 6, stop="min-app", threshold=threshold,
                           path=path).decode_samples(received, n0).passes
                   for path in ("plain", None))
    assert np.abs(plain - best).max() <= 1 and abs(plain.sum() - best.sum()) <= 1


def test_the_memory_limit_holds_for_every_engine():
    with pytest.raises(ValueError, match="past the decoder's limit of 2048"):
        Decoder("gf256:k=65536", threads=128)


@pytest.mark.parametrize("options, cause", [
    ({"cap": 0.5}, "cap must be"), ({"cap": np.nan}, "cap must be"),
    ({"give_up": True, "early_stop": False}, "give_up contradicts")])
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        Decoder("short-m4", **options)


@pytest.mark.parametrize("name, esn0, most", [
    (THIRD, 4.7, 8), ("gf64:k=5400,rate=2/3", 12.2, 8), ("gf64:k=768,rate=1/3", 3, 9),
    ("dvb-rcs2", -1, 8)])
def test_a_hopeless_frame_is_given_up_early(name, esn0, most):
    code, _, received, n0 = send(name, esn0, 20)
    result = Decoder(code, iterations=30, give_up=True).decode_samples(received, n0)
    assert not result.converged.any() and result.iterations.mean() < most


def test_giving_up_keeps_the_waterfall():
    """0.03 dB would lose 15% more of these frames."""
    kept, given_up = (
        sim.sweep(sim.Scheme("gf64:k=768,rate=1/3", give_up=give_up), esn0=5.9,
                  frames=3000, errors=3000, workers=1).curves[0].points[0].tally
        for give_up in (False, True))
    assert 100 < kept.frame_errors <= given_up.frame_errors < 1.15 * kept.frame_errors
    assert given_up.passes < kept.passes


def test_a_child_can_decode_though_another_thread_was_decoding_at_the_fork():
    code, bits, received, n0 = send(THIRD, 8, 20)
    decoder, busy, done = Decoder(code), threading.Event(), threading.Event()

    def keep_decoding():
        while not done.is_set():
            decoder.decode_samples(received, n0)
            busy.set()

    thread = threading.Thread(target=keep_decoding)
    thread.start()
    busy.wait()
    child = os.fork()
    if not child:
        threading.Timer(120, os._exit, [99]).start()
        os._exit(lost(decoder.decode_samples(received, n0), bits))
    done.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0
