# SPDX-License-Identifier: GPL-3.0-or-later
"""A full disk, a closed pipe and a signal: one line, the status, and no half file."""
import os
import pathlib
import resource
import signal
import stat
import subprocess

import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.files.output import atomic_write

from flowgraphs import wait_until

SIM = "sim short-m4 --ebn0 0,1,2,3 --frames 20"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    from gnuradio.nbturbo.cli import main
    directory = tmp_path_factory.mktemp("inputs")
    (directory / "small").write_bytes(bytes(3 * link.CODEWORD_BYTES))
    (directory / "large").write_bytes(bytes(4 << 20))
    assert main(["tx", str(directory / "small"), str(directory / "air.cf32")]) == 0
    assert main([*SIM.split(), "-o", str(directory / "results.json")]) == 0
    return directory


@pytest.fixture
def start(inputs, tmp_path, tmp_path_factory):
    """Starts nbturbo in an empty directory. IN in a word stands for the inputs' own."""
    state = tmp_path_factory.mktemp("state")

    def run(words, file_limit=resource.RLIM_INFINITY, stdout=subprocess.DEVNULL):
        def prepare():
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit, file_limit))
            for number in signal.SIGINT, signal.SIGHUP:
                signal.signal(number, signal.SIG_DFL)

        return subprocess.Popen(
            ["nbturbo", *(word.replace("IN/", f"{inputs}/") for word in words.split())],
            cwd=tmp_path, stdout=stdout, stderr=subprocess.PIPE, text=True,
            preexec_fn=prepare, env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1",
                                     "XDG_STATE_HOME": str(state)})

    return run


def last_words(process, status):
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == status, errors
    assert errors.startswith("nbturbo: ") and errors.count("\n") == 1, errors
    return errors


@pytest.mark.parametrize("words, name", [
    ("codes klaimi-gf64 --save out", "out"),
    ("tx IN/small out", "out"),
    ("tx IN/small out.sigmf-meta", "out.sigmf-"),
    ("rx IN/air.cf32 out", "out"),
    (f"{SIM} -o out.json", "out.json"),
    ("sim --load IN/results.json --csv out", "out"),
    ("sim --load IN/results.json --plot out.png", "out.png"),
    ("sim --load IN/results.json --plot out.pdf", "out.pdf"),
    ("sim short-m4 --ebn0 1 --replay 0 -o out.npz", "out.npz"),
    ("design memory1 4 -o out", "out"),
])
def test_a_full_disk_leaves_the_old_file(start, tmp_path, words, name):
    import matplotlib.font_manager  # noqa: F401  Its cache must be written by now.
    old = tmp_path / words.split()[-1]
    old.write_text("")
    assert name in last_words(start(words, file_limit=200), 1)
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == ""


@pytest.mark.parametrize("words", ["codes", "tx IN/small -", "rx IN/air.cf32 -", SIM,
                                   "demo IN/small --stream", "linktest modes --modes 6",
                                   "design distance short-m4", "--help"])
@pytest.mark.parametrize("cause", ["pipe", "No space"])
def test_a_standard_output_that_takes_nothing(start, words, cause):
    if cause == "pipe":
        reading, writing = os.pipe()
        os.close(reading)
    else:
        writing = os.open("/dev/full", os.O_WRONLY)
    process = start(words, stdout=writing)
    os.close(writing)
    assert cause in last_words(process, 1)


def busy(process):
    """Long past its imports."""
    fields = pathlib.Path(f"/proc/{process.pid}/stat").read_text().split()
    return int(fields[13]) > 2 * os.sysconf("SC_CLK_TCK")


@pytest.mark.parametrize("words, number, status", [
    ("demo IN/large --code klaimi-gf64 --esn0 0 --output out", signal.SIGINT, 130),
    ("demo IN/large --mode 6 --esn0 15 --output out", signal.SIGINT, 130),
    ("linktest flowgraph", signal.SIGINT, 130),
    ("bench gf64", signal.SIGINT, 130),
    ("sim gf64 --esn0 0 --frames 1e9 --csv out", signal.SIGHUP, -signal.SIGHUP),
])
def test_a_signal_stops_the_work(start, tmp_path, words, number, status):
    process = start(words)
    wait_until(lambda: busy(process))
    process.send_signal(number)
    assert last_words(process, status) == "nbturbo: interrupted\n"
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("number, status", [(signal.SIGINT, 130),
                                            (signal.SIGTERM, -signal.SIGTERM)])
def test_a_signal_leaves_no_half_recording(start, tmp_path, number, status):
    process = start("tx IN/large out.sigmf-meta --mode 0.5")
    wait_until(lambda: len(os.listdir(tmp_path)) == 2)
    process.send_signal(number)
    assert last_words(process, status) == "nbturbo: interrupted\n"
    assert not os.listdir(tmp_path)


def test_atomic_write_leaves_a_read_only_file(tmp_path, monkeypatch):
    target = tmp_path / "target"
    target.write_text("old")
    target.chmod(0o444)
    if os.geteuid() == 0:  # who may write anything
        monkeypatch.setattr(os, "access", lambda path, _: os.stat(path).st_mode & 0o200)
    with pytest.raises(PermissionError, match="target"), atomic_write(target) as file:
        file.write("new")
    assert target.read_text() == "old"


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
