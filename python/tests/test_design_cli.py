# SPDX-License-Identifier: GPL-3.0-or-later
"""nbturbo design."""
import json
import os
import shlex
import signal

import numpy as np
import pytest

from gnuradio import nbturbo


@pytest.mark.parametrize("command, text, field, value", [
    ("spectrum rsc-gf16-c3", "22016", 0, {"squared_distance": 4, "pairs": 22016}),
    ("distance short-m3", "minimum distance 12", "distance", 12),
    ("distance short-m3 --max-weight 5", "no codeword", "distance", None),
    ("distance binary16:interleaver=arp/103/0", "at most 44", "distance", 44),
    ("distance binary64 --ceiling 30", "no pattern lighter than 30", "distance", None),
    ("ensemble short-m3 --ebn0 6", "7.49 dB", "bound_ebn0",
     pytest.approx(7.486, abs=1e-3)),
    ("exit short-m3 --ebn0 2 --words 2000", "is open", "ebn0", pytest.approx(2)),
    ("exit short-m3 --words 9000", "threshold", "ebn0", pytest.approx(0.6, abs=0.2)),
    ("spread klaimi-gf64", "girth   8", "spread", 32),
    ("shape --size 16 --bits 2 --peak 0", "0.00 dB above", "spacing", pytest.approx(1)),
])
def test_reports(cli, command, text, field, value):
    plain = cli("design", *command.split())
    assert (plain.status, plain.err) == (0, "") and text in plain.out
    assert cli("design", *command.split(), "--json").json[field] == value


@pytest.mark.parametrize("command", [
    "memory1 16 --modulation qpsk",
    "memory1 rsc-gf16-c1:words=15,termination=zero",
    "component short-m3 --max-threshold 1.5 --words 2000",
    "interleaver short-m3 --distance 10 --seed 3",
    "interleaver binary16:k=400,interleaver=arp/1/0 --kind qpp --candidates 3 --ones 4",
    "interleaver klaimi-gf64 --kind arp --girth 8 --unmatched",
    "convergence mnb-gf4 --ebn0 2 --candidates 4 --keep 2 --frames 2",
    "shape klaimi-gf64",
])
def test_a_search_writes_a_code_that_decodes_and_says_how_to_find_it(cli, rng, command):
    threads = [] if command.startswith("shape") else ["--threads", 3]
    assert cli("design", *command.split(), "-o", "a.json", *threads).status == 0
    code = nbturbo.Code("a.json")
    modem, bits = nbturbo.Modem(code), rng.integers(0, 2, code.k)
    decoded = nbturbo.Decoder(code).decode_samples(modem.map(code.encode(bits)), 0.01,
                                                   modem)
    assert np.array_equal(decoded.bits, bits)

    with open("a.json") as file:
        content = json.load(file)
    again = cli(*shlex.split(content["notes"])[1:], "-o", "b.json", "--json")
    assert again.json
    with open("b.json") as file:
        assert json.load(file) == content


def test_a_printed_rule_names_the_same_code(cli):
    found = cli("design", "interleaver", "short-m3", "--candidates", 5, "-o", "a.json")
    named = nbturbo.Code("short-m3:" + found.out.split()[1])
    assert named.to_dict()["encoders"] == nbturbo.Code("a.json").to_dict()["encoders"]


def test_a_table_is_measured_and_a_chart_is_drawn(cli):
    np.savetxt("table.txt", np.arange(25) * 7 % 25 + 1, "%d")
    assert cli("design", "spread", "--table", "table.txt", "--json").json == {
        "spread": 7, "s": 4, "girth": 4}
    assert cli("design", "exit", "short-m3", "--words", 1, "--plot", "a.svg").status == 0
    with open("a.svg") as file:
        assert "decoder 2" in file.read()


def test_a_missed_distance_is_a_failure_that_keeps_the_best(cli):
    outcome = cli("design", "interleaver", "short-m3", "--distance", 20, "--candidates",
                  9,
                  "-o", "a.json", "--json")
    assert outcome.status == 1 and "no candidate reached distance 20" in outcome.err
    assert nbturbo.design.minimum_distance("a.json") == outcome.json["distance"]


def test_ctrl_c_writes_the_best_so_far(cli, monkeypatch):
    search = nbturbo.design.search_interleaver

    def press(done, total):
        if done > 10:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(nbturbo.design, "search_interleaver",
                        lambda *args,
                        **given: search(*args, **{**given, "progress": press}))
    outcome = cli("design", "interleaver", "short-m3", "--candidates", 10**9, "-o",
                  "a.json")
    assert outcome.status == 130 and "best so far" in outcome.err
    assert nbturbo.Code("a.json").k == 64


@pytest.mark.parametrize("command, cause", [
    ("", "TOOL"),
    ("spectrum short-m4", "memory 1"),
    ("spectrum gf64", "multipliers"),
    ("spectrum rsc-gf64-c3 --modulation 16qam", "straddle"),
    ("spectrum rsc-gf64-c3 --terms 99", "terms is 99"),
    ("spectrum rsc-gf64-c3 --sections -1", "sections"),
    ("memory1 48", "power of two"),
    ("memory1 16 --keep 0", "keep is 0"),
    ("memory1 16 --threads 9999", "threads"),
    ("memory1 16 -o missing/a.json", "No such file"),
    ("memory1 16 -o .", "directory"),
    ("distance binary16 --max-weight 20", "up to 256 bits"),
    ("distance short-m4 --max-weight 999", "max_weight is 999"),
    ("distance short-m4:crc=8", "CRC"),
    ("distance gf64:k=60", "multipliers"),
    ("distance binary16 --ceiling 999", "ceiling is 999"),
    ("distance rsc-binary64 --ones 4", "one encoder"),
    ("ensemble klaimi-gf64", "binary turbo"),
    ("ensemble short-m4 --max-weight 2", "no codeword"),
    ("ensemble short-m4 --target nan", "target"),
    ("exit rsc-gf16-c1", "turbo codes"),
    ("exit short-m4 --ebn0 1 --esn0 1", "one of esn0 and ebn0"),
    ("exit short-m4 --ebn0 inf", "ebn0"),
    ("exit short-m4 --words 0", "words is 0"),
    ("exit short-m4 --plot a.txt", "must end in"),
    ("exit short-m3:keep1=0,keep2=0 --words 1", "does not open"),
    ("spread", "either"),
    ("spread rsc-binary64", "no interleaver"),
    ("component short-m4 --max-threshold 1 --memory 30", "memory is 30"),
    ("interleaver short-m4 --period 5", "must divide"),
    ("interleaver short-m4 --kind qpp --period 4", "period is for"),
    ("interleaver short-m4 --s 9", "square root"),
    ("interleaver short-m4 --girth 30 --candidates 5", "ask for less"),
    ("interleaver short-m4 --unmatched --distance 12", "--unmatched"),
    ("interleaver short-m4 --seed -1", "seed"),
    ("interleaver binary16 --distance 50 --ceiling 40", "above the ceiling"),
    ("convergence mnb-gf4", "one of esn0 and ebn0"),
    ("convergence mnb-gf4 --ebn0 1 --candidates 999999999", "candidates is"),
    ("convergence mnb-gf4 --ebn0 1 --candidates 1 --frames 1 --limit 0.5",
     "no candidate"),
    ("shape short-m4", "size must be"),
    ("shape --size 64 --bits 6", "bits"),
    ("shape --size 64 --bits 2 -o a.json", "give a code"),
])
def test_bad_input_is_one_line_with_the_cause(cli, command, cause):
    outcome = cli("design", *command.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err and not os.listdir()
