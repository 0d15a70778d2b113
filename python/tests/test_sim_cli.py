# SPDX-License-Identifier: GPL-3.0-or-later
"""`nbturbo sim`, also when it or a worker of its cluster is killed."""
import contextlib
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from gnuradio.nbturbo import Code, sim

MAIN = "import sys; from gnuradio.nbturbo.cli import main; sys.exit(main())"


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return tmp_path / "state" / "nbturbo"


@contextlib.contextmanager
def python(*words):
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_table_and_files(cli, state):
    done = cli(*"sim short-m3 short-m4 --esn0 -2:-1:0.5 --algorithm map,min-log "
               "--frames 2e2 -o r.json --csv r.csv --plot r.svg --limits normal".split())
    assert (done.status, done.err) == (0, "")
    results = sim.Results.load("r.json")
    rows = [line.split()[:4] for line in done.out.splitlines() if line.startswith(" -")]
    assert rows == [[f"{p.esn0:.2f}", f"{p.ebn0:.2f}", "200", str(p.tally.frame_errors)]
                    for curve in results.curves for p in curve.points]
    assert len(rows) == 12 and len(Path("r.csv").read_text().splitlines()) == 13
    assert "normal approximation" in Path("r.svg").read_text()
    assert cli("sim", "--load", "r.json").out == done.out
    assert cli("sim", "--load", "r.json", "--json").json == results.to_dict()


def test_a_failed_frame_replays(cli):
    Code("short-m3").save("mine.json")
    words = "sim mine.json --ebn0 3 --channel rayleigh --seed 5 --json".split()
    point = cli(*words, "--errors", 1).json["curves"][0]["points"][0]
    replayed = cli(*words, "--replay", point["failures"][0], "-o", "frame.npz").json
    assert replayed["bit_errors"] == point["bit_errors"] > 0
    arrays = np.load("frame.npz")
    wrong = np.flatnonzero(arrays["bits"] != arrays["decoded"])
    assert wrong.tolist() == replayed["wrong_bits"]
    assert arrays["gains"].shape == arrays["samples"].shape == (128,)


@pytest.mark.parametrize("words, cause", [
    ("short-m3", "--esn0"), ("--esn0 1", "name a code"), ("turbo --esn0 1", "turbo"),
    ("short-m3 --esn0 0:0.5:3", "FROM:TO:STEP"),
    ("short-m3 --esn0 0:1:1e-12", "1000 points"),
    ("short-m3 --esn0 nan", "no number"), ("short-m3 --esn0 1 --channel rice", "rice"),
    ("short-m3 --esn0 1 --algorithm map,best", "best"),
    ("short-m3 --esn0 1 --plot r.doc", ".png"),
    ("short-m3 --esn0 1 --limits cm", "--plot"),
    ("short-m3 --esn0 1 --plot r.png --limits top", "top"),
    ("short-m3 --esn0 1 --plot r.png --limits normal --rate ber", "frame error rate"),
    ("short-m3 --esn0 1 --csv no/r.csv", "no/r.csv"),
    ("short-m3 --esn0 1 -o .", "directory"),
    ("short-m3 --esn0 1 -o r.json --csv r.json", "twice"),
    ("short-m3 --esn0 1 -o notes.txt", "notes.txt holds no simulation results"),
    ("short-m3 --esn0 1,2 --replay 3", "--replay"), ("--load absent.json", "absent.json"),
])
def test_bad_usage_is_refused_before_any_work(cli, words, cause):
    Path("notes.txt").write_text("mine")
    done = cli("sim", *words.split())
    assert (done.status, done.out) == (2, "") and cause in done.err
    assert Path("notes.txt").read_text() == "mine"


@pytest.mark.parametrize("end, status", [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_the_same_command_resumes_after_a_signal(cli, state, end, status):
    words = "sim short-m3 --ebn0 0,12 --errors 9 --seconds 1.5 --workers 1 --json".split()

    def saved():
        return [point for path in state.glob("*.json")
                for point in sim.Results.load(path).curves[0].points]

    with python("-c", MAIN, *words) as process:
        while len(saved()) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(end)
        assert process.wait() == status
    before = saved()
    after = cli(*words).json["curves"][0]["points"]
    assert after[0] == before[0].to_dict()
    assert after[1]["frames"] > before[1].tally.frames > 0
    assert not saved()


def test_a_run_goes_on_without_a_place_for_its_checkpoint(cli):
    Path("state").write_text("a file")
    done = cli(*"sim short-m3 --ebn0 1 --frames 10".split())
    assert done.status == 0 and "cannot resume" in done.err and " 10 " in done.out


def test_a_scheduler_that_is_not_there_is_named(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(sim.runners, "_CONNECT_SECONDS", 0.01)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        place = "127.0.0.1:%d" % deaf.getsockname()[1]
        for address in f"tcp://{place}", f"bad://{place}", "127.0.0.1", "":
            done = cli(*"sim short-m3 --ebn0 1 --scheduler".split(), address)
            assert done.status == 2 and "scheduler" in done.err and address in done.err


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(cli):
    distributed = pytest.importorskip("distributed")
    scheme, settings = sim.Scheme("short-m4"), dict(ebn0=[1, 3], errors=60, frames=10**6)
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False}))
        address = cluster.scheduler_address
        workers = [stack.enter_context(python(
            "-m", "distributed.cli.dask_worker", address, "--name", name,
            *"--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard "
            "--dashboard-address 127.0.0.1:0".split())) for name in "ab"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        def kill_midway(results, point, progress):
            if point.ebn0 == 3 and point.tally.frames > 100 and progress < 1:
                workers[0].kill()

        found = sim.sweep(scheme, scheduler=client, progress=kill_midway, **settings)
        assert workers[0].poll() == -signal.SIGKILL and len(client.nthreads()) == 1
        remote = cli(*"sim short-m4 --ebn0 1 --errors 60 --json --scheduler".split(),
                     address)
    expected = sim.sweep(scheme, **settings).curves[0].points
    assert found.curves[0].points == expected
    assert remote.json["curves"][0]["points"][0]["frames"] == expected[0].tally.frames
