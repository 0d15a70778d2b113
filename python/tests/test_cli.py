# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess

import pytest
from gnuradio import nbturbo


def one_line(text):
    return text.startswith("nbturbo") and text.count("\n") == 1


def test_version_and_help(cli):
    assert cli("--version") == (0, f"nbturbo {nbturbo.__version__}\n", "")
    assert cli("--help").status == 0
    assert cli().status == 2
    assert "List the named codes" in cli().out


def test_codes_lists_the_catalogue(cli):
    listed = {each["name"]: each for each in cli("codes", "--json").json}
    assert list(listed) == [entry.name for entry in nbturbo.catalogue()]
    assert [listed["klaimi-gf64"][key] for key in "knq"] == [5400, 2700, 64]
    assert len(cli("codes").out.splitlines()) == len(listed) + 1


def test_codes_saves_a_file_that_it_reads(cli):
    assert cli("codes", "short-m4", "--save").status == 0
    assert cli("codes", "dvb-rcs2:k=112,rate=1/3", "--save", "mine.json").status == 0
    assert sorted(os.listdir()) == ["mine.json", "short-m4.json"]
    assert cli("codes", "mine.json", "--json").json["k"] == 112


@pytest.mark.parametrize("length", [0, 5000])
def test_the_stream_demo_delivers_a_file(cli, rng, tmp_path, length):
    (tmp_path / "in").write_bytes(rng.bytes(length))
    outcome = cli("demo", "in", "--code", "klaimi-gf64", "--output", "out", "--json")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.json["frames_sent"] == -(-length // 675)
    assert outcome.json["path"] in nbturbo.PATHS
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()


def test_the_stream_demo_counts_lost_frames(cli, rng, tmp_path):
    (tmp_path / "in").write_bytes(rng.bytes(2000))
    outcome = cli("demo", "in", "--code", "klaimi-gf64", "--esn0", 4)
    assert outcome.status == 1
    assert "3 sent, 3 lost\n" in outcome.out


@pytest.mark.parametrize("words, cause", [
    ("launch", "launch"),
    ("codes --colour", "--colour"),
    ("codes klaimi", "unknown code"),
    ("codes absent.json", "absent.json: No such file"),
    ("codes --save", "needs a code"),
    ("codes short-m4 --save absent/code.json", "absent/code.json: No such file"),
    ("codes short-m4 --save .", "Is a directory"),
    ("demo absent", "absent: No such file"),
    ("demo --output absent/out", "absent/out: No such file"),
    ("design exit short-m4 --ebn0 1 --plot chart.doc", ".png"),
    ("codes a\x1b[2J.json", "a\\x1b[2J.json"),
    ("demo --esn0 nan", "--esn0"),
    ("demo --esn0 loud", "--esn0"),
    ("demo --code short-m4 --iterations -1", "iterations"),
])
def test_bad_input_gets_one_line_and_status_2(cli, words, cause):
    outcome = cli(*words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert one_line(outcome.err) and cause in outcome.err
    assert not os.listdir()


def test_a_name_that_the_locale_cannot_spell(tmp_path):
    output = subprocess.check_output(
        ["nbturbo", "codes", "short-m4", "--save", "\xeb.json"], cwd=tmp_path,
        env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert b"\\xeb.json" in output
