# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx says when nothing decodes: the true cause, with flags that work, or none."""
import pathlib
import subprocess

import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.files.recording import FORMATS
from gnuradio.nbturbo.linktest.channel import white_noise
from scipy import signal

from links import noisy


@pytest.fixture
def record(cli, rng):
    """Writes the recording `a` of the file `in`, with noise before and after."""
    pathlib.Path("in").write_bytes(rng.bytes(600))

    def write(sps=2, offset=0, name="cf32", snr=15, mode=2, lead=500, swap=False,
              gain=0.2, waveform="classic"):
        cli("tx", "in", "a", "--sps", sps, "--mode", mode, "--waveform", waveform)
        samples = np.pad(np.fromfile("a", np.complex64), (lead, 500))
        samples = noisy(samples * np.exp(2j * np.pi * offset * np.arange(len(samples))),
                        snr, rng, sps).astype(np.complex64) * np.float32(gain)
        pathlib.Path("a").write_bytes(FORMATS[name].pack(samples.conj() if swap
                                                         else samples))
    return write


@pytest.mark.parametrize("made, flags, advice", [
    ({"sps": 8, "offset": 0.25}, "--sps 8 --rate 1M", "--offset 250000"),
    ({"sps": 4, "offset": -0.0375, "snr": 40}, "--sps 4", "--offset -0.0375"),
    ({"sps": 4, "offset": 0.2}, "--sps 4 --offset -0.2", "--offset 0.2"),
    ({"sps": 8, "offset": 0.3, "mode": 0.5, "snr": -2}, "--sps 8", "--offset 0.3"),
    ({"sps": 4.096}, "--sps 4", "--sps 4.096"),
    ({"sps": 4.096}, "--sps 4 --rate 2.048M", "--symbol-rate 500000"),
    ({"sps": 4.01}, "--sps 4", "--sps 4.01"),
    ({"sps": 2}, "--sps 4", "--sps 2"),
    ({"sps": 4, "lead": 2_000_000}, "--sps 16", "--sps 4"),
    ({"sps": 125, "offset": -0.1, "name": "cu8", "snr": 25}, "--rate 1.2M",
     "--format cu8 --symbol-rate 9600 --offset -120000"),
    ({"sps": 8, "offset": 0.2, "swap": True}, "--sps 8 --offset 0.2", "--swap-iq"),
    ({}, "--swap-iq", "--no-swap-iq"),
    ({"name": "cs16be"}, "--format cs16", "--format cs16be"),
    ({"name": "cf32be"}, "", "--format cf32be"),
    ({"name": "cf64"}, "", "--format cf64"),
    ({"name": "cs32"}, "", "--format cs32"),
    ({"name": "cs16", "gain": 0.002}, "--format cs8", "--format cs16"),
    # Under each of these given types, the samples would decode at another rate.
    ({"sps": 16, "offset": 0.1, "name": "cs8"}, "--format cs16",
     "--format cs8 --sps 16 --offset 0.1"),
    ({"sps": 30, "offset": 0.05, "name": "f32"}, "",
     "--format f32 --sps 30 --offset 0.05"),
    ({"sps": 4.7, "offset": 0.252, "name": "s16"}, "",
     "--format s16 --sps 4.7 --offset 0.252"),
    ({"sps": 30, "offset": -0.03125, "name": "s16"}, "--format s16", "--swap-iq")])
def test_the_cause_is_named_and_its_flags_work(cli, record, made, flags, advice):
    record(**made)
    outcome = cli("rx", "a", "out", *flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.endswith(f": use {advice}\n")
    kept = flags.replace("--sps 4", "") if "--symbol-rate" in advice else flags
    assert cli("rx", "a", "out", *kept.split(), *advice.split()).status == 0


@pytest.mark.parametrize("waveform", link.WAVEFORMS[1:])
def test_every_waveform_is_diagnosed(cli, record, waveform):
    record(sps=13.06, offset=-0.2, waveform=waveform)
    advice = cli("rx", "a", "out").err.rpartition(": use ")[2].split()
    assert advice[::2] == ["--sps", "--offset"] and advice[3] == "-0.2"
    assert float(advice[1]) == pytest.approx(13.06, rel=1e-3)
    assert cli("rx", "a", "out", *advice).status == 0


def test_wrong_sigmf_metadata_is_named(cli, record):
    record(name="cs16be")
    pathlib.Path("a").rename("a.sigmf-data")
    pathlib.Path("a.sigmf-meta").write_text('{"global": {"core:datatype": "ci16_le"}}')
    assert "cs16be, and correct the metadata" in cli("rx", "a.sigmf-meta", "out").err


def test_a_pipe_is_diagnosed(record):
    record(name="cs16be", lead=100_000)
    ran = subprocess.run("cat a | nbturbo rx - out --format cs16", shell=True, text=True,
                         capture_output=True)
    assert ran.returncode == 2 and "the byte order is big-endian" in ran.stderr


def test_other_signals_give_no_cause_and_no_snr(cli, rng):
    symbols = rng.choice([1, 1j, -1, -1j], 20_000)
    qpsk = signal.resample_poly(symbols, 8, 1)
    turn = np.exp(2j * np.pi * 0.2 * np.arange(len(qpsk)))
    samples = qpsk * turn + turn.conj() + white_noise(len(qpsk), 0.1, rng)
    samples.astype(np.complex64).tofile("a")
    outcome = cli("rx", "a", "out")
    assert (outcome.status, outcome.err) == (
        1, "nbturbo: no piece of a file was received, so nothing was written\n")
    assert "SNR" not in outcome.out


def test_a_weak_signal_is_not_blamed_on_the_flags_or_on_a_neighbour(cli, record):
    record(sps=8, offset=0.3, snr=20)
    neighbour = np.fromfile("a", np.complex64)
    record(sps=8, snr=3)
    (np.fromfile("a", np.complex64) + neighbour).tofile("a")
    outcome = cli("rx", "a", "out", "--sps", 8, "--json")
    assert outcome.status == 1 and "use" not in outcome.err
    assert outcome.json["snr"] == pytest.approx(3, abs=1)


def test_a_preamble_without_a_header_gives_no_snr(cli, record):
    record(snr=30)
    samples = np.fromfile("a", np.complex64)
    samples[500 + 2 * 264:] = 0
    samples.tofile("a")
    outcome = cli("rx", "a", "out", "--json")
    assert outcome.json["bad_headers"] == 1 and "snr" not in outcome.json
