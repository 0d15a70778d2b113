# SPDX-License-Identifier: GPL-3.0-or-later
import os
import resource
import signal
import stat
import subprocess

import pytest
from gnuradio import nbturbo
from gnuradio.nbturbo.output import atomic_write

from flowgraphs import wait_until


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
    ("demo --esn0 nan", "--esn0"),
    ("demo --esn0 loud", "--esn0"),
    ("demo --code short-m4 --iterations -1", "iterations"),
])
def test_bad_input_gets_one_line_and_status_2(cli, words, cause):
    outcome = cli(*words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert one_line(outcome.err) and cause in outcome.err
    assert not os.listdir()


def test_a_full_disk_leaves_the_old_file(tmp_path):
    (tmp_path / "code.json").write_text("old")
    process = subprocess.run(
        ["nbturbo", "codes", "klaimi-gf64", "--save", "code.json"], cwd=tmp_path,
        capture_output=True, text=True,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert process.returncode == 1
    assert one_line(process.stderr) and "code.json" in process.stderr
    assert os.listdir(tmp_path) == ["code.json"]
    assert (tmp_path / "code.json").read_text() == "old"


def test_a_name_that_the_locale_cannot_spell(tmp_path):
    output = subprocess.check_output(
        ["nbturbo", "codes", "short-m4", "--save", "\xeb.json"], cwd=tmp_path,
        env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert b"\\xeb.json" in output


def test_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    process = subprocess.run(["nbturbo", "codes", "short-m4"], stdout=writing,
                             stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert process.returncode == 1
    assert one_line(process.stderr) and "pipe" in process.stderr


def test_ctrl_c_stops_a_running_flowgraph(tmp_path):
    (tmp_path / "in").write_bytes(bytes(4 << 20))
    process = subprocess.Popen(
        "nbturbo demo in --code klaimi-gf64 --esn0 0 --output out".split(),
        cwd=tmp_path, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))

    def decoding():
        tasks = tmp_path.joinpath(f"/proc/{process.pid}/task").glob("*/comm")
        return any("nbturbo_dec" in task.read_text() for task in tasks)

    wait_until(decoding)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[1] == "nbturbo: interrupted\n"
    assert process.returncode == 130
    assert os.listdir(tmp_path) == ["in"]


def test_atomic_write_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with atomic_write(link) as file:
        file.write("new")
        file.flush()
        assert target.read_text() == "old"
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_atomic_write_writes_into_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reading = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with atomic_write(tmp_path / "pipe", "wb") as file:
        file.write(b"data")
    assert os.read(reading, 10) == b"data"
    os.close(reading)
