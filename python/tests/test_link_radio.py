# SPDX-License-Identifier: GPL-3.0-or-later
"""--device and the link's examples. The radio is the driver in lib/tests/soapy."""
import os
import pathlib
import runpy
import shutil
import signal
import socket
import subprocess
from unittest import mock

import pytest
from gnuradio import nbturbo, uhd
from gnuradio.nbturbo.link.radio import Radio

from drawing_board import compile_flowgraphs, run_with_qt
from flowgraphs import chain, finish, running, wait_until
from links import Inbox

TUNED = ["--freq", "100M", "--rate", "2M"]


@pytest.fixture
def loopback(tmp_path, monkeypatch):
    """The device string. No other driver is even loaded."""
    build = pathlib.Path(shutil.which("nbturbo")).parents[1]
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path))
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(build / "soapy"))
    return f"driver=nbturbo_loopback,path={tmp_path / 'air'}"


@pytest.fixture
def data(cli, rng):
    made = rng.bytes(6000)
    pathlib.Path("in").write_bytes(made)
    return made


def transmit(device, *flags):
    """With glibc zeroing new memory: see Radio.prefers_bursts."""
    zeroed = {"GLIBC_TUNABLES": "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0"}
    ran = subprocess.run(
        ["nbturbo", "tx", "in", "--device", device, *TUNED, "--gain", "-20", *flags],
        env={**os.environ, **zeroed}, capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, b"")


@pytest.mark.parametrize("quirk, flags, status", [
    (",bursts=0", "", 0), ("", "--no-continuous", 0), (",bursts=0", "--no-continuous", 1),
    (",bursts=0", "--no-continuous --padding 4096", 0)])
def test_a_file_crosses_the_radio(cli, data, loopback, quirk, flags, status):
    transmit(loopback + quirk, *flags.split())
    outcome = cli("rx", "out", "--device", loopback, *TUNED, "--gain", 6, "--json",
                  "--timeout", 1.5 if status else 30)
    assert outcome.status == status
    assert (pathlib.Path("out").read_bytes() == data) == (status == 0)


def test_the_gains_reach_the_radio_and_an_overflow_costs_one_packet(cli, data, loopback):
    transmit(loopback, "--no-continuous")
    outcome = cli("rx", "out", "--device", loopback + ",overflow=4", *TUNED, "--gain", 6,
                  "--timeout", 3, "--json")
    assert (outcome.status, outcome.json["missing"]) == (1, [[659, 1318]])
    assert (outcome.json["lost"], outcome.json["overflows"]) == (1, 1)
    assert outcome.json["level"] == pytest.approx(-12 - 20 + 6, abs=0.5)


def test_one_packet_crosses_while_both_ends_run(loopback):
    radio = Radio(loopback, 100e6, 2e6)
    tx, rx = nbturbo.packet_tx(continuous=True), nbturbo.packet_rx()
    graph = chain(tx, radio.open(transmit=True))
    graph.connect(radio.open(transmit=False), rx)
    inbox = Inbox(graph, rx)
    with running(graph):
        tx.post(b"over")
        wait_until(lambda: len(inbox))
    assert inbox.packets == [b"over"]


def test_ctrl_c_keeps_what_has_arrived(cli, data, loopback):
    transmit(loopback + ",bursts=0", "--no-continuous")
    process = subprocess.Popen(
        [shutil.which("nbturbo"), "rx", "out", "--device", loopback, *TUNED], text=True,
        stderr=subprocess.PIPE, stdout=subprocess.PIPE)
    try:
        wait_until(lambda: any(os.path.getsize(each) == 9 * 659
                               for each in pathlib.Path().glob(".*.part")))
    finally:
        process.send_signal(signal.SIGINT)
    assert "5931 to the end" in process.communicate()[1] and process.returncode == 130
    assert pathlib.Path("out").read_bytes() == data[:9 * 659]


@pytest.mark.parametrize("flags, cause", [
    ("--rate 2000400", "nearest that the radio has is 2000000"),
    ("--gain 99", "from -60 to 60"), ("--device hackrf", "driver=hackrf")])
def test_what_a_radio_refuses_is_named(cli, data, loopback, flags, cause):
    outcome = cli("tx", "in", "--device", loopback, *TUNED, *flags.split())
    assert outcome.status == 2 and cause in outcome.err


def test_uhd_is_given_the_settings(monkeypatch):
    """Opening a USRP searches the network, so a stand-in with its methods is opened."""
    for transmit, name in [(True, "usrp_sink"), (False, "usrp_source")]:
        block = mock.Mock(spec=dir(getattr(uhd, name)))
        block.get_samp_rate.return_value = 1e6
        block.get_gain_range.return_value = uhd.meta_range_t(0, 76, 1)
        monkeypatch.setattr(uhd, name, mock.Mock(return_value=block))
        assert Radio("uhd:type=b200", 2.4e9, 1e6, 30).open(transmit) is block
        assert getattr(uhd, name).call_args.args[0] == "type=b200"
        block.set_center_freq.assert_called_once_with(2.4e9, 0)
        block.set_gain.assert_called_once_with(30, 0)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    directory = tmp_path_factory.mktemp("examples")
    compile_flowgraphs(directory, "examples/link_*.grc")
    return directory


def test_the_simulated_link_follows_its_sliders(examples):
    run_with_qt(examples, """
from link_simulation import link_simulation, snippets_main_after_init
graph = link_simulation()
snippets_main_after_init(graph)
graph.set_mode("4")
graph.set_esn0_db(18)
graph.set_echo(0.25)
with running(graph):
    wait_until(lambda: graph.stats.get("packets", 0) > 30)
    assert graph.error_rate == 0 and graph.stats["mode"] == "4"
    assert abs(graph.shown_snr - 17.3) < 0.7, graph.stats
    assert abs(graph.stats["frequency_offset"] - 0.05) < 1e-3
    graph.set_esn0_db(5)
    wait_until(lambda: graph.shown_rate > 0.1)
""")


def test_the_soapy_examples_move_a_file(examples, data, loopback):
    driver = loopback.removeprefix("driver=")
    sender = runpy.run_path(examples / "link_soapy_tx.py")
    graph = sender["link_soapy_tx"](driver=driver, path="in")
    with pytest.raises(SystemExit, match="Set freq"):
        sender["snippets_main_after_init"](graph)
    graph.set_freq(100e6)
    sender["snippets_main_after_init"](graph)
    finish(graph)
    run_with_qt(examples, f"""
import os
from link_soapy_rx import link_soapy_rx
with running(link_soapy_rx(driver={driver!r}, freq=100e6, path="out")) as graph:
    wait_until(lambda: graph.shown.startswith("9 packets, 0 lost"))
    wait_until(lambda: os.path.getsize("out") == {len(data)})
""")
    assert pathlib.Path("out").read_bytes() == data


def test_datagrams_cross_the_udp_example(examples, rng, capfd):
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(100)
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            theirs = probe.getsockname()
        example = runpy.run_path(examples / "link_udp.py")["link_udp"]
        with running(example(in_port=theirs[1], out_port=ours.getsockname()[1])):
            for length in (1, 1400, 9000):
                datagram = rng.bytes(length)
                ours.sendto(datagram, theirs)
                assert ours.recv(65535) == datagram
    assert capfd.readouterr() == ("", "")


def test_the_relay_example_changes_the_mode(examples):
    graph = runpy.run_path(examples / "link_relay.py")["link_relay"]()
    inbox = Inbox(graph, graph.destination)
    with running(graph):
        wait_until(lambda: len(inbox))
    assert (inbox.packets[0], inbox.metadata[0]["mode"]) == (b"hello", "0.5")
