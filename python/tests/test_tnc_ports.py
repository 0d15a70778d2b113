# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's queues and servers, with no link behind them."""
import contextlib
import socket
import struct

import pytest
from gnuradio.nbturbo.files import kiss
from gnuradio.nbturbo.link import Station
from gnuradio.nbturbo.tnc.engine import in_seconds, status_line
from gnuradio.nbturbo.tnc.ports import KissPort, UdpPort, endpoint
from gnuradio.nbturbo.tnc.queues import FairQueue, ip_flow
from hypothesis import given, strategies

from flowgraphs import PATIENCE, wait_until


def drained(queue):
    packets = []
    while queue.offer(lambda packet: packets.append(packet) or True):
        pass
    assert queue.size == len(queue) == 0
    return packets


def connect(port):
    client = socket.create_connection(endpoint(port.place), PATIENCE)
    port.poll()
    return client


@pytest.fixture
def server():
    with contextlib.closing(KissPort(endpoint("0"))) as port:
        assert port.place.startswith("127.0.0.1:")
        yield port


def test_a_ping_passes_bulk_traffic_which_alone_is_dropped():
    queue, bulk = FairQueue(), [bytes([number]) * 1000 for number in range(20)]
    for packet in bulk:
        queue.put("bulk", packet)
    queue.put("ping", b"ping")
    assert not queue.offer(lambda packet: False)
    assert queue.trim(11_000) == 10
    assert drained(queue) == [bulk[10], b"ping", *bulk[11:]]


@pytest.mark.parametrize("header", [b"\x45" + bytes(8) + b"\x06" + bytes(10),
                                    b"\x60" + bytes(5) + b"\x11" + bytes(33)])
def test_flows_differ_by_port_and_not_by_content(header):
    assert ip_flow(header + b"abcd1") == ip_flow(header + b"abcd2")
    assert ip_flow(header + b"abcd1") != ip_flow(header + b"abce1")


@given(strategies.lists(strategies.sampled_from([b"\xc0", b"\xdb", b"\xdc", b"\xdd",
                                                 b"\0"]) | strategies.binary()))
def test_any_bytes_leave_the_kiss_server_in_step(pieces):
    with contextlib.closing(KissPort(endpoint("0"))) as port, connect(port) as client:
        for piece in [*pieces, kiss.encode(b"the last", 5)]:
            client.sendall(piece)
            port.poll()
        packets = []
        wait_until(lambda: port.poll() or packets.extend(drained(port.queue))
                   or packets[-1:] == [b"\x25the last"])
        assert all(packet[0] >> 4 == 2 for packet in packets)


def test_a_fast_client_is_held_back_and_loses_nothing(server):
    sent = [bytes([number]) * 300 for number in range(150)]
    with connect(server) as client:
        client.sendall(kiss.encode(b"\x10", command=1) + b"".join(map(kiss.encode, sent)))
    for _ in range(100):
        server.poll()
    assert len(server.queue) < 70
    packets = []
    wait_until(lambda: server.poll() or packets.extend(drained(server.queue))
               or len(packets) == len(sent))
    assert [packet[1:] for packet in packets] == sent and not server.dropped


def test_a_stuck_client_and_a_reset_one_harm_no_other(server):
    with connect(server), connect(server) as broken, connect(server) as good:
        broken.sendall(b"\xc0\0half a frame")
        wait_until(lambda: server.poll() or server._clients[1].parser._held)
        broken.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        broken.close()
        parser = kiss.Parser()
        for number in range(400):
            data, frames = bytes([number % 100]) * 50_000, []
            server.deliver(data, 3)
            while not frames:
                server.poll()
                frames = parser.feed(good.recv(1 << 16))
            assert frames == [kiss.Frame(data, 3)]
    assert server.unclaimed > 0 and server.dropped == 1


def test_udp_answers_the_last_sender_and_counts_what_has_nowhere_to_go():
    with contextlib.closing(UdpPort(endpoint("0"))) as port, \
            socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.1", 0))
        client.settimeout(PATIENCE)
        port.deliver(b"early", 0)
        client.sendto(b"", endpoint(port.place))
        wait_until(lambda: port.poll() or len(port.queue))
        port.deliver(b"answer", 0)
        assert (drained(port.queue), client.recv(99)) == ([b"\x30"], b"answer")
        assert port.unclaimed == 1


@pytest.mark.parametrize("connected, snr, queued, state", [
    (True, 9, 0, "up"), (False, 9, 0, "idle"), (False, 9, 1, "no peer"),
    (False, None, 0, "no peer")])
def test_an_idle_link_is_not_said_to_have_lost_its_peer(connected, snr, queued, state):
    status = in_seconds(Station().statistics, 1000)
    status.update(connected=connected, snr=snr, queued=queued)
    assert status_line(status).startswith(f"{state}, ")
