# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's example flowgraphs."""
import os
import pathlib
import runpy
import socket
import subprocess
import sys
import threading

import pytest

from drawing_board import compile_flowgraphs, run_with_qt
from flowgraphs import finish, running, wait_until
from links import Inbox
from radios import Air
from sound_cards import cable


@pytest.fixture
def air(tmp_path, monkeypatch):
    return Air(tmp_path, monkeypatch)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    directory = tmp_path_factory.mktemp("examples")
    compile_flowgraphs(directory, "examples/link_*.grc")
    return directory


def test_the_simulated_link_follows_its_sliders(examples):
    run_with_qt(examples, """
from PyQt5 import Qt
from link_simulation import link_simulation, snippets_main_after_init
graph = link_simulation()
snippets_main_after_init(graph)
graph.set_mode("4")
graph.set_esn0_db(18)
graph.set_echo(0.25)


def covered():
    Qt.QApplication.processEvents()
    return not graph.cover.isHidden()


with running(graph):
    wait_until(lambda: graph.stats.get("packets", 0) > 30)
    wait_until(lambda: not covered())
    # The meter counts late packets too, as while the receiver builds its first code.
    wait_until(lambda: graph.error_rate == 0)
    readings = set()
    wait_until(lambda: readings.add(graph.shown_snr) or len(readings) == 9)
    assert graph.stats["lost"] == graph.stats["bad_payloads"] == 0, graph.stats
    assert graph.stats["mode"] == "4"
    assert abs(sorted(readings)[4] - 17.3) < 0.7, readings
    assert abs(graph.stats["frequency_offset"] - 0.05) < 1e-3
    graph.set_esn0_db(5)
    wait_until(lambda: graph.shown_rate > 0.1)
    graph.set_esn0_db(-20)
    wait_until(covered)
""")


@pytest.mark.parametrize("sender, hearer", [
    ({}, {}), ({"driver": "lime"}, {"driver": "plutosdr"}),
    ({"driver": "plutosdr"}, {"driver": "lime"}),
    ({"driver": "hackrf"}, {"driver": "hackrf", "samp_rate": 8e6, "sps": 16})])
def test_the_soapy_examples_move_a_file(examples, air, sender, hearer):
    example = runpy.run_path(examples / "link_soapy_tx.py")
    graph = example["link_soapy_tx"](path="in", **sender)
    for freq, cause in [(0, "Set freq"), (433.92, "too low")]:
        graph.freq = freq
        with pytest.raises(SystemExit, match=cause):
            example["snippets_main_after_init"](graph)
    graph.set_freq(433.92e6)
    example["snippets_main_after_init"](graph)
    finish(graph)
    run_with_qt(examples, f"""
import os
from link_soapy_rx import link_soapy_rx, snippets_main_after_init
graph = link_soapy_rx(freq=433.92e6, path="out", **{hearer})
snippets_main_after_init(graph)
with running(graph):
    wait_until(lambda: graph.shown.startswith("23 packets, 0 lost"))
    wait_until(lambda: os.path.getsize("out") == {len(air.data)})
""")
    assert pathlib.Path("out").read_bytes() == air.data
    assert (air.settings("tx").bandwidth, air.settings("rx").agc) == (8e6, 0)


@pytest.fixture
def udp():
    """A socket for an example to deliver to, and a free address for it to listen on."""
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(100)
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            theirs = probe.getsockname()
        yield ours, theirs


def test_datagrams_cross_the_udp_example(examples, udp, rng, capfd):
    ours, theirs = udp
    example = runpy.run_path(examples / "link_udp.py")["link_udp"]
    with running(example(in_port=theirs[1], out_port=ours.getsockname()[1])):
        for length in (1, 1400, 9000):
            datagram = rng.bytes(length)
            ours.sendto(datagram, theirs)
            assert ours.recv(65535) == datagram
    assert capfd.readouterr() == ("", "")


def test_datagrams_cross_the_audio_example(examples, udp, rng, tmp_path, monkeypatch):
    ours, theirs = udp
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    monkeypatch.setenv("GR_CONF_AUDIO_AUDIO_MODULE", "alsa")
    pathlib.Path("alsa.conf").write_text("""pcm.default {type asym
        playback.pcm {type file slave.pcm {type null} file out}
        capture.pcm {type file slave.pcm {type null} file /dev/null infile in}}""")
    os.mkfifo("in")
    os.mkfifo("out")
    threading.Thread(target=cable, args=("out", "in"), daemon=True).start()
    with subprocess.Popen([sys.executable, "-u", examples / "link_audio.py",
                           f"--in-port={theirs[1]}",
                           f"--out-port={ours.getsockname()[1]}"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as example:
        try:
            assert example.stdout.read(11) == b"Press Enter"
            for length in (1, 200):
                datagram = rng.bytes(length)
                ours.sendto(datagram, theirs)
                assert ours.recv(65535) == datagram
        finally:
            example.kill()


def test_the_relay_example_changes_the_mode(examples):
    graph = runpy.run_path(examples / "link_relay.py")["link_relay"]()
    inbox = Inbox(graph, graph.destination)
    with running(graph):
        wait_until(lambda: len(inbox))
    assert (inbox.packets[0], inbox.metadata[0]["mode"]) == (b"hello", "0.5")
