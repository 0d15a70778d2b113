# SPDX-License-Identifier: GPL-3.0-or-later
"""Recommending a code, and the measurements that it rests on."""
import pytest
from gnuradio.nbturbo import Code, Modem, family, sim


@pytest.mark.parametrize("esn0, name", [
    (-3, "gf64:k=5400,rate=1/4,modulation=qpsk"), (5.5, "gf16:k=5400,bits=1.5"),
    (6, "gf16:k=5400,bits=2"), (14, "gf16:k=5400,bits=4"),
    (20, "gf16:k=5400,bits=6"), (90, "gf256:k=5400,rate=7/8")])
def test_the_fastest_code_that_works_is_recommended(cli, esn0, name):
    words = ("codes", "--bits", 5400, "--esn0", esn0)
    assert cli(*words).out.splitlines()[0] == name
    answer = cli(*words, "--json").json
    assert answer["name"] == name
    assert 0 <= answer["margin"] == pytest.approx(esn0 - answer["esn0"])


@pytest.mark.parametrize("bits", [32, 37, 211, 523])
def test_every_choice_is_a_code_of_that_size(bits):
    for choice in family.choices(bits):
        code = Code(choice.name)
        modem = Modem(code)
        assert (code.k, modem.name, modem.samples()) == (bits, *choice[1:3])


@pytest.mark.parametrize("bits, esn0",
                         [(41, 40), (60, 9), (301, -4), (301, 19), (1999, 9)])
def test_sizes_between_the_measured_ones_keep_the_promise(bits, esn0):
    choice = family.recommend(bits, esn0, fer=0.03)
    results = sim.sweep(choice.name, esn0=choice.esn0, errors=40, frames=4000, workers=1)
    assert 0.015 < results.curves[0].points[0].fer.value < 0.06


def test_bits_alone_list_the_choices(cli):
    strict, lax = (cli("codes", "--bits", 1000, "--json", *more).json["choices"]
                   for more in ([], ["--fer", 0.1]))
    assert len(strict) == 28
    assert all(a["esn0"] > b["esn0"] + 0.2 for a, b in zip(strict, lax))


@pytest.mark.parametrize("words, cause", [
    ("--esn0 5", "--bits K"), ("--bits 31 --esn0 5", "32 to 65536"),
    ("--bits 65537", "32 to 65536"), ("--bits 100 --esn0 nan", "finite"),
    ("--bits 100 --esn0 -20", "the sturdiest, gf64:k=100,rate=1/12"),
    ("--bits 100 --fer 1e-6", "0.001 to 0.1"), ("--bits 100 --fer nan", "from 0.001"),
    ("gf64 --bits 100", "neither a NAME"), ("--bits 100 --save", "nor --save")])
def test_bad_requests_are_refused(cli, words, cause):
    outcome = cli("codes", *words.split())
    assert outcome.status == 2 and cause in outcome.err and not outcome.out
