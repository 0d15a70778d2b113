# SPDX-License-Identifier: GPL-3.0-or-later
"""The byte that starts each of the modem's packets, against packets that one sent."""
import contextlib
import json
import os
import socket
from pathlib import Path

import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.linktest.modems import ISOLATED, PATIENCE, Process, can_isolate
from gnuradio.nbturbo.tnc.ports import endpoint

FIXTURE = Path(__file__).parent / "fixtures" / "modem-v1.json"
STORED = {name: bytes.fromhex(packet)
          for name, packet in json.loads(FIXTURE.read_text()).items()}
SILENCE = np.zeros(100_000, np.complex64)


@pytest.fixture
def start(tmp_path):
    os.mkfifo(tmp_path / "heard")
    with contextlib.ExitStack() as stack:
        yield lambda *flags, **options: stack.enter_context(contextlib.closing(Process(
            "--address", 2, "--peer", link.BROADCAST, "--rate", "1M", *flags,
            "--input", tmp_path / "heard", "--output", tmp_path / "sent", **options)))


@pytest.fixture
def exchange(tmp_path):
    """Broadcasts packets to a modem until it ends, and gives those that it broadcast."""
    def run(modem, *packets):
        station = link.Station(1, link.BROADCAST)
        assert all(map(station.send, packets))
        modem.facts()
        (tmp_path / "heard").write_bytes(station.exchange(SILENCE).tobytes())
        modem.process.wait(PATIENCE)
        station.exchange(np.fromfile(tmp_path / "sent", np.complex64))
        return station.read()
    return run


def test_udp_and_kiss(start, exchange):
    modem = start("--udp", 0, "--kiss", 0)
    frame = b"\xc0\x50a frame for port 5\xc0"
    with socket.socket(type=socket.SOCK_DGRAM) as udp, \
            socket.create_connection(endpoint(modem.facts()["kiss"]), PATIENCE) as tcp:
        udp.settimeout(PATIENCE)
        udp.connect(endpoint(modem.facts()["udp"]))
        udp.send(b"a datagram")
        tcp.sendall(frame)
        sent = exchange(modem, b"\x40a later service", STORED["udp"], STORED["kiss"])
        assert sorted(sent) == [STORED["kiss"], STORED["udp"]]
        assert (udp.recv(99), tcp.recv(99)) == (b"a datagram", frame)
    assert modem.status()["unclaimed"] == 1


def test_the_kernel_answers_a_stored_ping(start, exchange):
    if not can_isolate():
        pytest.skip("this machine allows no network namespace with a TUN interface")
    sent = exchange(start("--tun", "10.73.0.2/24", prefix=ISOLATED), STORED["ping"])
    # From the addresses on. The kernel picks the identification, and so the checksum.
    assert (b"\x10", STORED["pong"][13:]) in [(each[:1], each[13:]) for each in sent]
