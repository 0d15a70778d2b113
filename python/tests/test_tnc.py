# SPDX-License-Identifier: GPL-3.0-or-later
"""`nbturbo modem` with real clients, on loopback or in network namespaces of its own."""
import contextlib
import os
import shutil
import signal
import socket
import subprocess
import threading
import time

import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.bench import network
from gnuradio.nbturbo.files import kiss
from gnuradio.nbturbo.linktest.modems import (ISOLATED, PATIENCE, Process, can_isolate,
                                              joined)
from gnuradio.nbturbo.tnc.ports import endpoint

from flowgraphs import wait_until
from radios import Air
from sound_cards import cable

ONE = ["--address", 1, "--peer", 2, "--udp", 0]
TWO = ["--address", 2, "--peer", 1, "--udp", 0]
SILENCE = ["--input", "/dev/zero", "--output", "/dev/null", "--rate", "100k"]


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


@pytest.fixture
def stack():
    with contextlib.ExitStack() as made:
        yield made


@pytest.fixture
def start(stack):
    return lambda *flags, **options: stack.enter_context(
        contextlib.closing(Process(*flags, **options)))


@pytest.fixture
def udp(stack):
    def client(modem):
        made = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        made.settimeout(PATIENCE)
        made.connect(endpoint(modem.facts()["udp"]))
        return made
    return client


@pytest.fixture
def namespaces():
    need("ping", "iperf3", "nsenter")
    if not can_isolate():
        pytest.skip("this machine allows no network namespace with a TUN interface")


def spawn(stack, *command, **options):
    process = stack.enter_context(subprocess.Popen(list(map(str, command)), **options))
    stack.callback(process.kill)
    return process


def converse(udp, near, far, packets):
    """A modem gives datagrams to the last sender, so the far client speaks first."""
    here, there = udp(near), udp(far)
    there.send(b"hello")
    wait_until(lambda: near.status()["received"])
    for packet in packets:
        here.send(packet)
    assert [there.recv(1 << 16) for _ in packets] == packets
    there.send(b"thanks")
    assert here.recv(99) == b"thanks"


def stop(modem, number=signal.SIGINT):
    modem.process.send_signal(number)
    return modem.process.wait(PATIENCE)


@pytest.mark.parametrize("duplex", ["full", "half"])
def test_datagrams_cross_in_order_and_the_status_tells(udp, rng, duplex):
    with joined(["--udp", 0, "--duplex", duplex]) as (near, far):
        converse(udp, near, far, [rng.bytes(size) for size in [0, 1, 20_000, *[900] * 9]])
        wait_until(lambda: near.status()["delivered"] == 12)
        assert (stop(near), near.errors()) == (0, "")
        status = near.status()
        assert abs(status["snr"] - 12) < 2.5 and abs(status["peer_snr"] - 12) < 2.5
        assert status["mode"] > 1.5 and status["goodput"] > 1000
        assert 0 < status["delay"] < 10 and status["unclaimed"] == 1
        far.process.wait(PATIENCE)


def test_kissutil_exchanges_frames(stack):
    need("kissutil", "stdbuf")
    with joined(["--kiss", 0]) as (near, far):
        ours = stack.enter_context(
            socket.create_connection(endpoint(far.facts()["kiss"]), PATIENCE))
        theirs = spawn(stack, "timeout", "--foreground", PATIENCE, "stdbuf", "-oL",
                       "kissutil", "-h", "127.0.0.1",
                       "-p", endpoint(near.facts()["kiss"]).port,
                       stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        stack.callback(lambda: theirs.terminate() or theirs.wait())
        # It discards what is typed before it has connected.
        wait_until(lambda: theirs.stdin.write(b"[2] N0CALL>TEST:over the link\n")
                   and (time.sleep(0.3) or far.status()["received"]))
        parser, frames = kiss.Parser(), []
        while not frames:
            frames = parser.feed(ours.recv(999))
        assert frames[0].port == 2 and frames[0].data.endswith(b"\x03\xf0over the link")
        ours.sendall(kiss.encode(frames[0].data + b" and back", 1))
        assert any(b"[1] N0CALL>TEST:over the link and back" in line
                   for line in theirs.stdout)


def test_ping_and_iperf3_run_over_tun(namespaces):
    result = network.measure(100e3, 12, 1, prepare=False)
    assert result["pings_lost"] == result["failed"] == 0
    assert result["tcp_bits_per_second"] > 0


def test_ipv6_runs_over_tun(namespaces):
    if not os.path.exists("/proc/net/if_inet6"):
        pytest.skip("this machine has no IPv6")
    with joined(["--tun", "fd73::1/64", "--tun-name", "air"], ["--tun", "fd73::2/64"],
                prefix=ISOLATED) as (near, far):
        assert near.facts()["tun"] == "air fd73::1/64"
        subprocess.run(near.inside("ping", "-c1", f"-w{PATIENCE}", "-s3000", "fd73::2"),
                       check=True)


def test_the_call_sign_is_first_and_last_and_a_loss_is_reported(start, udp, tmp_path):
    modem = start(*ONE, *SILENCE, "--output", tmp_path / "sent", "--call-sign", "N0CALL",
                  "--timeout", 0.5)
    udp(modem).send(b"to nobody")
    wait_until(lambda: modem.status()["failed"])
    assert stop(modem, signal.SIGTERM) == 1
    assert "1 of its packets may not have arrived" in modem.errors()
    samples = np.fromfile(tmp_path / "sent", np.complex64)
    heard = [burst.data for burst in link.Receiver(sps=2).receive(samples)]
    assert sum(b"N0CALL" in data for data in heard) == 2


class Rigctld:
    """Hamlib's dummy rig."""

    def __init__(self, stack):
        need("rigctld")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.process = spawn(stack, "rigctld", "-m1", "-P", "RIG", "-T", "127.0.0.1",
                             "-t", self.port)
        wait_until(lambda: self.keyed() is False)

    def keyed(self):
        with contextlib.suppress(ConnectionError), \
                socket.create_connection(("127.0.0.1", self.port), PATIENCE) as asking:
            asking.sendall(b"t\n")
            return {b"0\n": False, b"1\n": True}.get(asking.recv(99))


@pytest.fixture
def rig(stack):
    return Rigctld(stack)


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_the_transmitter_is_released_however_it_ends(start, udp, rig, ending):
    modem = start(*ONE, *SILENCE, "--ptt", rig.port, "--ptt-tail", 5, "--turnaround", 0)
    udp(modem).send(b"key it")
    wait_until(rig.keyed)
    stop(modem, getattr(signal, ending))
    wait_until(lambda: rig.keyed() is False)


def test_a_stalled_input_releases_the_transmitter(start, udp, rig):
    modem = start(*ONE, *SILENCE, "--input", "-", "--ptt", rig.port, "--ptt-lead", 5,
                  "--ptt-tail", 1, "--turnaround", 0, stdin=subprocess.PIPE, bufsize=0)
    udp(modem).send(b"key it")
    wait_until(lambda: modem.process.stdin.write(bytes(1 << 16)) and rig.keyed())
    wait_until(lambda: rig.keyed() is False)
    assert modem.process.poll() is None
    modem.process.stdin.close()


def test_it_stops_if_it_cannot_key(start, udp, rig, tmp_path):
    modem = start(*ONE, *SILENCE, "--output", tmp_path / "sent", "--ptt", rig.port)
    client = udp(modem)
    rig.process.kill()
    rig.process.wait()
    client.send(b"key it")
    assert modem.process.wait(PATIENCE) == 1 and "rigctld did not" in modem.errors()
    assert not np.fromfile(tmp_path / "sent", np.complex64).any()


RADIO = ["--rate", "1M", "--sps", 8, "--gain", 0, "--rx-gain", 0]


def test_two_radios_on_two_frequencies(start, udp, rng, tmp_path, monkeypatch):
    Air(tmp_path, monkeypatch)
    near, far = (start(*flags, *RADIO, "--freq", out, "--rx-freq", back, "--timeout", 100,
                       "--device", f"driver=plutosdr,path={out}",
                       "--rx-device", f"driver=plutosdr,path={back}")
                 for flags, out, back in [(ONE, "433M", "435M"), (TWO, "435M", "433M")])
    converse(udp, near, far, [rng.bytes(1000) for _ in range(5)])
    facts = near.facts()
    assert (facts["transmitter"]["freq"], facts["receiver"]["freq"]) == (433e6, 435e6)
    assert facts["duplex"] == "full"
    wait_until(lambda: near.status()["delivered"] == 5)
    assert (stop(near), near.errors()) == (0, "")


@pytest.mark.parametrize("flag", ["--device", "--rx-device"])
def test_a_failing_radio_ends_it(start, tmp_path, monkeypatch, flag):
    Air(tmp_path, monkeypatch)
    modem = start(*ONE, *RADIO, "--freq", "433M", "--device", "driver=plutosdr,path=a",
                  "--rx-device", "driver=plutosdr,path=b",
                  flag, "driver=plutosdr,path=c,fault=throw,after=200000")
    assert modem.process.wait(PATIENCE) == 1 and "the radio failed" in modem.errors()


def test_two_sound_cards_take_turns_and_key_a_rig(start, udp, rig, tmp_path, monkeypatch):
    """gr-audio runs on ALSA's file plugin, whose files are FIFOs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    monkeypatch.setenv("GR_CONF_AUDIO_AUDIO_MODULE", "alsa")
    (tmp_path / "alsa.conf").write_text("".join(
        f'pcm.in{n} {{type file slave.pcm {{type null}} file /dev/null infile in{n}}}\n'
        f'pcm.out{n} {{type file slave.pcm {{type null}} file out{n}}}\n' for n in "12"))
    keyed = []
    for name in ("in1", "in2", "out1", "out2"):
        os.mkfifo(name)
    for ends in [("out1", "in2", rig), ("out2", "in1", None)]:
        threading.Thread(target=cable, args=(*ends, keyed), daemon=True).start()
    near = start(*ONE, "--sound-card", "in1", "--playback", "out1", "--ptt", rig.port,
                 "--ptt-tail", 1)
    far = start(*TWO, "--sound-card", "in2", "--playback", "out2")
    converse(udp, near, far, [b"over a voice radio"])
    assert near.facts()["duplex"] == "half" and len(keyed) >= 2 and all(keyed)
    wait_until(lambda: rig.keyed() is False)


def test_an_unknown_sound_card_is_named(start, tmp_path, monkeypatch):
    monkeypatch.setenv("ALSA_CONFIG_PATH", os.devnull)
    monkeypatch.setenv("GR_CONF_AUDIO_AUDIO_MODULE", "alsa")
    modem = start(*ONE, "--sound-card", "absent")
    assert modem.process.wait(PATIENCE) == 2
    assert "cannot open the sound card 'absent'" in modem.errors()


@pytest.mark.parametrize("words, cause", [
    ("", "one way to the air"), ("--input a", "--input needs --output"),
    ("--device driver=none --rate 1M", "a radio needs --freq"),
    ("--input a --output b", "needs --rate"),
    ("--input a --output b --rate 1M", "a: No such file"),
    ("--input a --output b --rate 1M --freq 1G", "--freq needs --device"),
    ("--input a --output b --rate 1M --peer 1", "peer"),
    ("--input a --output b --rate 1M --buffer -1", "--buffer must"),
    ("--input a --output b --rate 1M --sps 0", "--sps must"),
    ("--input a --output b --rate 1M --tun 10.73.0.1", "needs a prefix"),
    ("--input a --output b --audio --format cf32", "real --format"),
    ("--kiss 70000", "--kiss"), ("--tun here", "--tun")])
def test_bad_flags_are_named(cli, words, cause):
    outcome = cli("modem", *ONE, *words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err and outcome.err.count("\n") == 1
    assert not os.listdir()


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("modem", *ONE, *SILENCE, "--kiss", port)
    assert outcome.status == 2 and f"--kiss 127.0.0.1:{port}: Address" in outcome.err
