# SPDX-License-Identifier: GPL-3.0-or-later
"""The design tools: the papers' figures, and what holds for any input."""
import hashlib
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gnuradio import nbturbo
from gnuradio.nbturbo import Code, design

SPECTRA = {
    "rsc-gf16-c1": [(1.200, 2048), (1.600, 1536)],
    "rsc-gf16-c2": [(2.000, 512), (2.400, 768)],
    "rsc-gf16-c3": [(4.000, 22016), (4.800, 146688)],
    "rsc-gf64-c1": [(0.381, 4096), (0.571, 524288)],
    "rsc-gf64-c2": [(1.143, 806912), (1.238, 739328)],
    "rsc-gf64-c3": [(1.524, 1490944), (1.619, 848896)],
}

# Jerkovits and Matuz, Tables I and II: distances of the code and of one component, the
# threshold, and the Eb/N0 at which the ensemble's union bound is 1e-8.
SHORT = {"short-m3": (12, 4, 0.62, 7.5), "short-m4": (14, 5, 0.63, 6.5),
         "short-m5": (16, 5, 0.77, 5.5)}


def rounded(spectrum):
    return [(round(distance, 3), pairs) for distance, pairs in spectrum]


@pytest.mark.parametrize("name", SPECTRA)
def test_euclidean_spectra(name):
    code = Code(name)
    spectrum = design.distance_spectrum(code, nbturbo.Modem(code))
    assert rounded(spectrum[:2]) == SPECTRA[name]
    assert spectrum == sorted(spectrum)


def test_four_sections_bring_a_nearer_pair_than_the_paper_has():
    assert rounded(design.distance_spectrum("rsc-gf64-c3", terms=1,
                                            sections=4)) == [(1.429, 8388608)]


def test_on_bpsk_the_distance_is_four_times_the_hamming_distance():
    (distance, _), = design.distance_spectrum("rsc-gf16-c3", "bpsk", terms=1, sections=6)
    assert distance == 4 * design.minimum_distance("rsc-gf16-c3:words=11")


@pytest.mark.parametrize("field", [16, 64])
def test_the_search_finds_a_code_as_good_as_c3(field):
    best, = design.search_memory1(field, keep=1)
    distance, pairs = rounded(best.spectrum)[0]
    paper = SPECTRA[f"rsc-gf{field}-c3"][0]
    assert distance == paper[0] and pairs <= paper[1]
    assert design.distance_spectrum(best.code, terms=2) == best.spectrum


def test_the_memory1_search_prunes_no_good_code():
    def order(spectrum):
        return [(-round(distance, 4), pairs) for distance, pairs in spectrum]

    points = np.exp(2j * np.pi * np.arange(8) / 8)
    every = []
    for a1, a2, a3 in itertools.product(range(1, 8), range(1, 8), range(8)):
        code = Code(f"rsc-gf16-c1:q=8,a1={a1},a2={a2},a3={a3},termination=zero")
        if code._description()["component"]["parity"][0, 0]:
            every.append((order(design.distance_spectrum(code, points, terms=2)),
                          a1, a2, a3))
    found = design.search_memory1(8, points, keep=40)
    assert [(order(each.spectrum), *each[:3]) for each in found] == sorted(every)[:40]


def test_the_memory1_search_ranks_codes_with_no_distance():
    best, = design.search_memory1(4, [1, 1, 1, -1], keep=1)
    assert best.spectrum[0][0] == 0


@pytest.mark.parametrize("name", SHORT)
def test_the_short_block_tables(name):
    distance, component, threshold, bound = SHORT[name]
    assert design.minimum_distance(name) == distance
    alone = Code(name).to_dict()
    del alone["encoders"][1]
    assert design.minimum_distance(alone) == component
    assert design.union_bound_ebn0(design.ensemble_weights(name),
                                   0.5) == pytest.approx(bound, abs=0.05)
    assert design.exit_threshold(name, words=100_000).ebn0 == pytest.approx(threshold,
                                                                            abs=0.1)


def test_the_ensemble_holds_every_message():
    assert design.ensemble_weights("short-m3", 128).sum() == pytest.approx(2.0**64)


def test_the_union_bound_of_one_codeword_is_its_error_rate():
    assert design.union_bound([0, 1], 1, 9.5879) == pytest.approx(1e-5, rel=1e-3)
    assert design.union_bound_ebn0([0, 0, 1], 0.5, 1e-5) == pytest.approx(9.588, abs=1e-3)


def test_the_two_step_search_finds_the_papers_component():
    best = design.search_components("short-m3", 4, max_threshold=0.8, max_weight=24,
                                    words=30_000)
    assert (best.feedback, best.forward) == ("23", "33")
    assert best.threshold_ebn0 < 0.8 and best.code.k == 64
    with pytest.raises(ValueError, match="raise max_threshold"):
        design.search_components("short-m3", max_threshold=0, words=10_000)


@pytest.mark.parametrize("name, closed, opened", [
    ("klaimi-gf64", 5.1, 5.9), ("gf64:k=600,rate=1/2", 8.8, 9.7),
    ("mnb-gf4", -2.8, -2.0)])
def test_tunnels_open_between_capacity_and_the_waterfall(name, closed, opened):
    charts = [design.exit_chart(name, esn0=esn0, words=4096) for esn0 in (closed, opened)]
    assert charts[0].opening < 0 < charts[1].opening
    assert charts[0].trajectory()[-1].max() < 0.9 < charts[1].trajectory()[-1].min()


def test_the_spread_and_girth_of_the_papers_arp():
    assert design.measure_interleaver("klaimi-gf64") == (32, 22, 8)


def shortest_cycle(table):
    """Takes out each edge in turn, and finds the shortest way round it."""
    edges = [{order[i - 1], order[i]} for order in (range(len(table)), table)
             for i in range(len(table))]
    lengths = []
    for i, (start, end) in enumerate(edges):
        reached, length = {start}, 1
        while end not in reached:
            reached = reached.union(*(edge for j, edge in enumerate(edges)
                                      if j != i and edge & reached))
            length += 1
        lengths.append(length)
    return min(lengths)


@given(st.sampled_from(design.KINDS), st.sampled_from([16, 24, 27, 36]),
       st.integers(0, 3),
       st.integers(0, 2**64 - 1))
def test_drawn_interleavers_have_their_geometry_and_rule(kind, length, s, seed):
    drawn = design.draw_interleaver(length, kind, s=min(s, length // 12), seed=seed)
    table = drawn.table.tolist()
    gaps = [[min(gap % length, -gap % length) for gap in (i - j, table[i] - table[j])]
            for i, j in itertools.combinations(range(length), 2)]
    assert drawn.geometry == (min(map(sum, gaps)), min(map(max, gaps)),
                              shortest_cycle(table))
    assert drawn.geometry.s >= min(s, length // 12)
    made = Code({"field": 2, "component": {"feedback": "7", "forward": ["5"]},
                 "termination": "zero", "words": length,
                 "interleaver": drawn.rule or table})
    assert made.to_dict()["encoders"][1]["interleaver"] == table


@pytest.mark.parametrize("kind", design.KINDS)
@pytest.mark.parametrize("length", [3, 97, 1000, 5400])
def test_the_default_spread_is_within_reach(kind, length):
    geometry = design.draw_interleaver(length, kind).geometry
    assert geometry[kind == "s-random"] >= math.isqrt(2 * length // 5)


def test_the_search_finds_a_new_code_of_distance_14():
    found = design.search_interleaver("short-m4", "drp", distance=14, period=4, s=5,
                                      seed=1)
    assert (found.code.n, found.code.k, design.minimum_distance(found.code)) == (128, 64,
                                                                                 14)
    # The paper's has spread 8 and girth 6, so this is no shift or mirror of it.
    assert found.geometry != design.measure_interleaver("short-m4")


def test_matching_lowers_the_floor_of_s_random_interleavers():
    matched = design.search_interleaver("short-m4", "s-random", distance=12, s=5, seed=1)
    assert matched.distance == 12 and matched.geometry.s >= 5
    floors = [design.union_bound(design.weight_spectrum(each.code, 12), 0.5, 7)
              for each in (
        matched,
        *(design.draw_interleaver("short-m4", s=5, seed=seed) for seed in range(5)))]
    assert 10 * floors[0] < min(floors[1:])


def test_a_regular_interleaver_leaves_the_square_of_the_feedback():
    # Three copies of 1 + D^3 + D^4 in each encoder give four parity ones each.
    code = Code("binary16:interleaver=arp/103/0")
    pattern = design.lightest_pattern(code, design.PatternLimits(ones=9))
    bits = np.isin(np.arange(code.k), pattern.positions)
    assert pattern.weight == code.encode(bits).sum() == 9 + 6 * 4


@pytest.mark.parametrize("name, limits", [
    ("binary16", (50, 9, 3)), ("binary64", (80, 9, 3)), ("mnb-gf4", (24, 8, 4))])
def test_the_catalogues_searched_codes_have_no_light_pattern(name, limits):
    assert design.lightest_pattern(name, design.PatternLimits(*limits)) is None


@pytest.mark.parametrize("name, digest", [
    ("binary16", "65031b327ae66ae3"), ("binary64", "52cb355fe491762a"),
    ("mnb-gf4", "5c6dae2a32b6c546")])
def test_the_catalogues_searched_codes_never_change(name, digest):
    code = Code(name)
    bits = np.unpackbits(np.frombuffer(hashlib.shake_128().digest(code.k // 8), np.uint8))
    assert hashlib.sha256(code.encode(bits)).hexdigest()[:16] == digest


def test_the_twelve_feedback_polynomials():
    paper = "2111 2131 2221 2231 2311 2321 3111 3121 3211 3231 3321 3331".split()
    found = ["".join(map(str, row[::-1])) for row in design.primitive_feedbacks(4, 3)]
    assert sorted(found) == paper


def test_the_convergence_search_keeps_fast_codes():
    settings = dict(ebn0=1.5, candidates=16, frames=16, seed=1)
    field = design.search_convergence("mnb-gf4", keep=16, **settings)
    best = design.search_convergence("mnb-gf4", keep=2, **settings)
    assert [each.frames for each in best] == [128, 128]
    assert {each.candidate for each in best} <= {each.candidate for each in field[:8]}
    assert best[0].iterations <= best[1].iterations < field[-1].iterations
    limit = field[5].iterations + 0.01
    limited = design.search_convergence("mnb-gf4", keep=16, limit=limit + 16 * 0.1,
                                        slope=0.1, **settings)
    assert [each.candidate for each in limited] == [
        each.candidate for each in field if each.iterations < limit]


def test_the_screen_keeps_out_codes_with_light_patterns():
    code, screen = "mnb-gf4:words=32,interleaver=qpp/3/8", design.PatternLimits(13, 4, 3)
    settings = dict(ebn0=3, candidates=24, keep=24, frames=1)
    clear = {each.candidate for each in design.search_convergence(code, **settings)
             if not design.lightest_pattern(each.code, screen)}
    assert 0 < len(clear) < 24
    assert clear == {each.candidate for each in design.search_convergence(
        code, screen=screen, **settings)}


def test_shaping_keeps_its_limits_and_gains():
    loose = design.shape_constellation(size=64, bits=3, spacing=0.5, peak=3)
    tight = design.shape_constellation(size=64, bits=3, spacing=0.85, peak=0.3)
    assert tight.spacing > 0.85 - 1e-6 and tight.peak < 0.3 + 1e-6 < loose.peak
    assert 10 * math.log10(2**3 - 1) < loose.esn0 < tight.esn0 < tight.uniform_esn0
    assert loose.uniform_esn0 - loose.esn0 > 0.3


@pytest.mark.parametrize("size", [16, 64, 256])
def test_shaping_with_no_freedom_gives_gray_qam(size):
    shape = design.shape_constellation(size=size, bits=2, spacing=1)
    assert shape.points == pytest.approx(nbturbo.Modem("gf64", f"{size}qam").points,
                                         abs=1e-5)


def test_an_interrupted_search_keeps_its_best():
    def interrupt(done, total):
        if done > 10:
            raise KeyboardInterrupt

    with pytest.raises(design.Interrupted) as caught:
        design.search_interleaver("short-m3", candidates=10**9, progress=interrupt)
    best = caught.value.best
    assert best.distance == design.minimum_distance(best.code)
    with pytest.raises(ZeroDivisionError):
        design.weight_spectrum("short-m4", 60, progress=lambda done, total: 1 / 0)
