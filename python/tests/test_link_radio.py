# SPDX-License-Identifier: GPL-3.0-or-later
"""--device, on the test driver as a HackRF, a LimeSDR, a Pluto and an RTL-SDR."""
import ctypes
import os
import pathlib
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from gnuradio import nbturbo, uhd
from gnuradio.nbturbo.cli import rx, tx
from gnuradio.nbturbo.files import kiss
from gnuradio.nbturbo.link import radio_streams
from gnuradio.nbturbo.link.radio import Radio, Tuning, _in_cleared_memory

from flowgraphs import PATIENCE, chain, finish, running, wait_until
from links import Inbox, packets_in
from radios import Air

TUNED = ["--freq", "433.92M", "--rate", "2M", "--sps", "4"]
PIECE = 659
PAGE = pathlib.Path(__file__).parents[2] / "docs" / "over-the-air.md"


@pytest.fixture(autouse=True)
def air(tmp_path, monkeypatch):
    return Air(tmp_path, monkeypatch)


def documented(command):
    """The words of each such command with a Soapy radio, in the manual and in --help."""
    text = "\n".join([PAGE.read_text(), tx.__doc__, rx.__doc__])
    text = re.sub(r"--freq (\$FREQ|HZ)", "--freq 433.92M", text)
    found = re.findall(rf"nbturbo {command} \S+ (--device driver=.*)", text)
    assert len(found) > 3
    return [each.split() for each in found]


def flag(words, name):
    return words[words.index(name) + 1]


def received():
    return pathlib.Path("out").read_bytes()


def transmit(cli, driver, *flags):
    outcome = cli("tx", "in", "--device", f"driver={driver}", *TUNED, "--gain", 0, *flags)
    assert outcome.status == 0 and outcome.err.count("\n") == 1, outcome.err


@pytest.mark.parametrize("sender", documented("tx"), ids=" ".join)
def test_the_documented_commands_move_every_byte(cli, air, sender):
    outcome = cli("tx", "in", *sender)
    assert outcome.status == 0 and outcome.out.startswith("sent 15000 bytes")
    runs = [("tx", sender, outcome, air.settings("tx"))]
    hearers = documented("rx")
    for hearer in hearers if "driver=hackrf" in sender else hearers[:1]:
        outcome = cli("rx", "out", *hearer, "--timeout", PATIENCE)
        assert (outcome.status, received()) == (0, air.data)
        runs.append(("rx", hearer, outcome, air.settings("rx")))
        os.remove("out")
    for end, words, outcome, settings in runs:
        assert (settings.freq, settings.agc) == (433.92e6, 0)
        assert settings.gain == float(flag(words, "--gain"))
        assert settings.rate <= settings.bandwidth <= 2 * settings.rate
        assert outcome.err.startswith(
            f"radio: freq 433.92M, rate {flag(words, '--rate')}, gain {settings.gain:g} "
            f"dB, antenna {settings.antenna}, bandwidth {settings.bandwidth / 1e6:g}M\n")


def test_kiss_frames_cross_radios_at_an_offset(cli, air):
    frames = kiss.encode(b"one") + kiss.encode(b"two")
    pathlib.Path("in").write_bytes(frames)
    place = ["--kiss", "--sps", 20, "--offset", "-300k"]
    transmit(cli, "hackrf", *place)
    sent = np.fromfile(air.path, np.complex64)
    assert packets_in(sent, 20, offset=-0.15) == [b"one", b"two"]
    with subprocess.Popen(["nbturbo", "rx", "-", "--device", "driver=hackrf", *TUNED,
                           *map(str, place), "--timeout", str(PATIENCE)],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as hearer:
        assert hearer.stdout.read(len(frames)) == frames
        hearer.send_signal(signal.SIGINT)
    assert hearer.returncode == 0


def test_the_test_driver_discards_its_queue(air):
    """At this rate the burst needs a minute to leave."""
    block = nbturbo.packet_tx(sps=16, continuous=True)
    block.post(bytes(PIECE))
    block.post_end()
    finish(chain(block, Radio("driver=nbturbo_loopback,buffers=99", 1e8, 1e3).open(True)))
    assert block.sent() == 1 and not packets_in(np.fromfile(air.path, np.complex64), 16)


@pytest.mark.parametrize("driver, flags", [
    ("hackrf,buffers=60", "--rate 4M --sps 16 --mode 0.5 --packet-size 3000"),
    ("hackrf", "--no-continuous"), ("lime", "--no-continuous"),
    ("plutosdr", "--rate 100k --sps 2 --mode 6")])
def test_the_end_leaves_any_queue_at_any_rate(cli, air, driver, flags):
    pathlib.Path("in").write_bytes(air.data[:6000])
    sps = flag([*flags.split(), *TUNED], "--sps")
    transmit(cli, driver, *flags.split())
    outcome = cli("rx", air.path, "out", "--format", "cf32", "--sps", sps)
    assert (outcome.status, received()) == (0, air.data[:6000])


@pytest.mark.parametrize("junk", [0x55, 0xAA])
def test_tagged_bursts_survive_the_soapy_sinks_uninitialised_count(air, junk):
    """glibc fills new memory with junk, so that the count would be above or below 0."""
    tunables = f"glibc.malloc.perturb={0xFF ^ junk}"
    ran = subprocess.run(["nbturbo", "tx", "in", "--device", "driver=lime", *TUNED,
                          "--gain", "0", "--no-continuous", "--json"], text=True,
                         env={**os.environ, "GLIBC_TUNABLES": tunables},
                         capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert len(packets_in(np.fromfile(air.path, np.complex64), 4)) == 23


@pytest.mark.parametrize("size", [712, 872, 1000, 2000])
def test_the_sinks_memory_is_clear_though_an_earlier_thread_left_junk(size):
    libc = ctypes.CDLL(None)
    libc.malloc.restype, libc.free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]

    def litter():
        junk = [ctypes.memset(libc.malloc(size), 0x55, size) for _ in range(80)]
        for memory in junk[::2]:
            libc.free(memory)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(litter).result()
    time.sleep(0.02)  # for the thread to hand on its arena
    # The allocator keeps its own words at both ends.
    for memory in _in_cleared_memory(lambda: [libc.malloc(size) for _ in range(3)]):
        assert not any(ctypes.string_at(memory + 32, size - 48))


def test_the_gains_reach_the_radio_and_an_overflow_costs_one_packet(cli, air):
    transmit(cli, "nbturbo_loopback", "--no-continuous", "--gain", -10)
    start = np.flatnonzero(np.fromfile(air.path, np.complex64))[0] // 4096
    device = f"driver=nbturbo_loopback,overflow={start + 6}"
    outcome = cli("rx", "out", "--device", device, *TUNED, "--gain", 6, "--timeout", 3,
                  "--json")
    assert (outcome.status, outcome.json["missing"]) == (1, [[PIECE, 2 * PIECE]])
    assert (outcome.json["lost"], outcome.json["overflows"]) == (1, 1)
    assert outcome.json["level"] == pytest.approx(-12 - 10 + 6, abs=0.5)
    assert outcome.json["radio"] == {"freq": 433.92e6, "rate": 2e6, "gain": 6,
                                     "antenna": "RX", "bandwidth": None}


def test_one_packet_crosses_while_both_ends_run():
    radio = Radio("driver=nbturbo_loopback", 100e6, 2e6)
    sender, hearer = nbturbo.packet_tx(continuous=True), nbturbo.packet_rx()
    graph = chain(sender, radio.open(transmit=True))
    graph.connect(radio.open(transmit=False), hearer)
    inbox = Inbox(graph, hearer)
    with running(graph):
        sender.post(b"over")
        wait_until(lambda: len(inbox))
    assert inbox.packets == [b"over"]


def test_send_does_not_wait_for_a_packet_that_was_refused():
    sink = Radio("driver=plutosdr", 1e9, 1e6).open(transmit=True)
    with pytest.raises(ValueError, match="refused a packet"):
        radio_streams.send(nbturbo.packet_tx(continuous=True), sink, [b"good", b""])


def test_with_no_gain_tx_warns(cli):
    outcome = cli("tx", "in", "--device", "driver=plutosdr", *TUNED, "--json",
                  "--bandwidth", "1M")
    assert (outcome.status, outcome.err) == (
        0, "nbturbo: warning: with no --gain, this radio transmits at 79 of 89 dB\n")
    assert outcome.json["radio"] == {"freq": 433.92e6, "rate": 2e6, "gain": 79,
                                     "antenna": "A", "bandwidth": 1e6}


@pytest.mark.parametrize("command", ["tx in", "rx out"])
@pytest.mark.parametrize("driver, flags, cause", [
    ("hackrf", "--freq 433.92", "433.92 Hz, which is too low"),
    ("lime", "--freq 2400", "too low"), ("hackrf", "--freq 24G", "to 7.25G, not 24G"),
    ("plutosdr", "--freq 145M", "does not tune there: it is at 2.45G"),
    ("hackrf", "--rate 2.4M", "19M or 20M, not 2.4M"),
    ("lime", "--rate 2000400", "nearest that the radio has is 2000000"),
    ("plutosdr", "--gain 99", "--gain must be from 0 to"),
    ("hackrf", "--antenna TX", "--antenna must be TX/RX, not TX"),
    ("lime", "--bandwidth 1M", "to 130M, not 1M"),
    ("nbturbo_loopback", "--bandwidth 1M", "no filter"),
    ("hackrf", "--device hackrf", "driver=hackrf")])
def test_a_bad_setting_is_refused_before_a_stream_starts(cli, command, driver, flags,
                                                         cause):
    outcome = cli(*command.split(), "--device", f"driver={driver}", *TUNED,
                  *flags.split())
    assert (outcome.status, outcome.err.count("\n"), os.listdir()) == (2, 1, ["in"])
    assert cause in outcome.err


def test_a_radio_that_is_absent_or_cannot_transmit_is_named(cli, monkeypatch):
    words = ["tx", "in", "--device", "driver=rtlsdr", *TUNED]
    assert "this radio cannot transmit" in cli(*words).err
    assert "no such driver: install" in cli(*words, "--device", "driver=absent").err
    monkeypatch.delenv("NBTURBO_TEST_RADIO")
    assert cli(*words).err == "nbturbo: --device driver=rtlsdr: no device matches\n"


def started(*words, **options):
    return subprocess.Popen(["nbturbo", *words, *TUNED, "--gain", "0"], text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def last_words(process):
    """The exit status and the failure's line, which follows that of the settings."""
    try:
        process.wait(PATIENCE)
    finally:
        process.kill()
    lines = [line for line in process.stderr if not re.match(r"\d+ bytes, ", line)]
    assert len(lines) == 2 and lines[0].startswith("radio: "), lines
    assert not process.stdout.read().startswith("sent")
    return process.returncode, lines[1]


@pytest.mark.parametrize("fault, cause", [("setup", "Unable to create buffer"),
                                          ("hang,after=300000", "no samples for 3 s")])
def test_a_process_ends_though_its_driver_never_returns(fault, cause):
    device = ["--device", f"driver=plutosdr,fault={fault}"]
    with started("tx", "-", *device, stdin=subprocess.PIPE) as sender, started(
            "rx", "out", device[0], device[1] + ",path=other") as hearer:
        for status, line in map(last_words, (sender, hearer)):
            assert status == 1 and "the radio failed" in line and cause in line


@pytest.mark.parametrize("after", [0, 400_000, 1_000_000])
@pytest.mark.parametrize("fault, cause", [
    ("throw", "the device is gone"), ("error", "its driver reports STREAM_ERROR"),
    ("glitch", "its driver reports CORRUPTION"), ("timeout", "it took no samples")])
def test_tx_never_says_sent_if_its_stream_failed(cli, monkeypatch, fault, cause, after):
    if fault == "timeout":
        monkeypatch.setattr(radio_streams, "_STALL", 0.3)
    outcome = cli("tx", "in", "--device", f"driver=hackrf,fault={fault},after={after}",
                  *TUNED, "--gain", 0, "--json")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert outcome.err.startswith(f"nbturbo: the radio failed: {cause}")


def five_pieces(cli, air):
    """Leaves the file's start on the air, and returns the count of its samples."""
    transmit(cli, "nbturbo_loopback", "--no-continuous")
    start = np.flatnonzero(np.fromfile(air.path, np.complex64))[0] // 4096
    os.truncate(air.path, 8 * 4096 * (start + 5 * 4))
    return 4096 * (start + 5 * 4)


@pytest.mark.parametrize("fault, cause", [("throw", "the device is gone"),
                                          ("error", "its driver reports STREAM_ERROR")])
def test_rx_keeps_what_arrived_before_its_radio_failed(cli, air, fault, cause):
    after = five_pieces(cli, air) + 50_000
    outcome = cli("rx", "out", "--device", f"driver=lime,fault={fault},after={after}",
                  *TUNED, "--json")
    [line] = [each for each in outcome.err.splitlines() if " packets, " not in each]
    assert outcome.status == 1 and cause in line and f"{5 * PIECE} to the end" in line
    assert received() == air.data[:5 * PIECE]


def test_ctrl_c_keeps_what_has_arrived(cli, air):
    five_pieces(cli, air)
    with started("rx", "out", "--device", "driver=rtlsdr") as process:
        try:
            wait_until(lambda: any(os.path.getsize(each) == 5 * PIECE
                                   for each in pathlib.Path().glob(".*.part")))
        finally:
            process.send_signal(signal.SIGINT)
        status, line = last_words(process)
    assert status == 130 and f"{5 * PIECE} to the end" in line
    assert received() == air.data[:5 * PIECE]


@pytest.mark.parametrize("transmit, name", [(True, "usrp_sink"), (False, "usrp_source")])
def test_uhd_is_given_the_settings(monkeypatch, transmit, name):
    """Opening a USRP searches the network, so a stand-in with its methods is opened."""
    block = mock.Mock(spec=dir(getattr(uhd, name)))
    block.configure_mock(**{f"get_{key}.return_value": value for key, value in {
        "samp_rate": 1e6, "center_freq": 2.4e9, "gain": 30, "antenna": "TX/RX",
        "bandwidth": 1e6, "antennas": ["TX/RX"], "gain_range": uhd.meta_range_t(0, 76, 1),
        "freq_range": uhd.meta_range_t(42e6, 6008e6, 1),
        "bandwidth_range": uhd.meta_range_t(2e5, 56e6, 1)}.items()})
    monkeypatch.setattr(uhd, name, mock.Mock(return_value=block))
    assert Radio("uhd:type=b200", 2.4e9, 1e6, 30, "TX/RX").open(transmit) is block
    assert getattr(uhd, name).call_args.args[0] == "type=b200"
    for setter, value in [(block.set_center_freq, 2.4e9), (block.set_gain, 30),
                          (block.set_antenna, "TX/RX"), (block.set_bandwidth, 1e6)]:
        setter.assert_called_once_with(value, 0)
    assert Tuning.of(block) == Tuning(2.4e9, 1e6, 30, "TX/RX", 1e6)
    for freq, cause in [(24e9, "from 42M to 6.008G"), (5e9, "it is at 2.4G")]:
        with pytest.raises(ValueError, match=cause):
            Radio("uhd", freq, 1e6).open(transmit)
