# SPDX-License-Identifier: GPL-3.0-or-later
"""A peer written from docs/reference/station-protocol.md alone, on the plain link."""
import json
import struct
from pathlib import Path

import numpy as np
import pytest
from gnuradio.nbturbo import link

DATA, LAST_DATA, CONTROL, POLL, BROADCAST, CALL_SIGN = range(8, 14)
SECTIONS = {"open": (1, ">I"), "accept": (2, ">II"), "refuse": (4, ">I"),
            "feedback": (8, ">IIHIIB"), "data": (16, ">IIH")}
FIXTURE = Path(__file__).parent / "fixtures" / "station-v1.json"


def pack(tail=b"", **sections):
    """`tail` is the reports or the bytes of the last section."""
    return (bytes([0x10, sum(SECTIONS[name][0] for name in sections)])
            + b"".join(struct.pack(SECTIONS[name][1], *fields)
                       for name, fields in sections.items()) + tail)


def parse(payload):
    assert payload[0] >> 4 == 1
    message, at = {}, 2
    for name, (flag, layout) in SECTIONS.items():
        if payload[1] & flag:
            message[name] = struct.unpack_from(layout, payload, at)
            at += struct.calcsize(layout)
            if name == "feedback":
                end = at + 4 * message[name][-1]
                message["reports"] = list(struct.iter_unpack(">HBB", payload[at:end]))
                at = end
    if "data" in message:
        message["bytes"] = payload[at:at + message["data"][2]]
    return message


def stream_of(*packets):
    return b"".join(struct.pack(">H", len(packet)) + packet for packet in packets)


def report(burst, decoded=True, snr=12):
    flags = 128 * (burst.kind >= CONTROL) + 64 * decoded + burst.redundancy
    return struct.pack(">HBB", burst.sequence, flags, round((snr + 15) * 5))


class Peer:
    def __init__(self, **settings):
        self.station = link.Station(1, 2, **settings)
        self.transmitter = link.Transmitter(2, waveform="single", source=2)
        self.receiver = link.Receiver(soft_buffers=4)
        self.random = np.random.default_rng(1)

    def listen(self, burst=(), symbols=6000):
        samples = np.concatenate([burst, np.zeros(2 * symbols)])
        noise = self.random.normal(0, 0.025, (len(samples), 2)) @ [1, 1j]  # 20 dB
        return self.receiver.receive(self.station.exchange(samples + noise))

    def say(self, kind, sequence, payload, destination=1):
        return self.listen(self.transmitter.transmit(
            payload, kind=kind, sequence=sequence, destination=destination))

    def open(self, nonce=77):
        [answer] = self.say(POLL, 500, pack(open=[nonce]))
        assert (answer.kind, answer.source, answer.destination) == (CONTROL, 1, 2)
        echo, stream = parse(answer.data)["accept"]
        assert echo == nonce
        return stream

    def give(self, stream, sequence, offset, piece):
        message = pack(piece, data=[stream, offset, len(piece)])
        [answer] = self.say(DATA, sequence, message)
        return parse(answer.data)

    def accept(self, stream=99):
        [poll] = self.listen()
        assert poll.kind == POLL
        return self.say(CONTROL, 0, pack(
            report(poll), accept=[*parse(poll.data)["open"], stream],
            feedback=[0, 0, 0, 0, 0, 1]))


def test_pieces_in_any_order_become_packets_and_feedback():
    peer = Peer()
    stream, whole = peer.open(), stream_of(b"first", b"second")
    answer = peer.give(stream, 0, 4, whole[4:])
    assert peer.station.read() == []
    assert answer["feedback"][:5] == (stream, 0, 0, 0b1, 0)
    sequence, flags, snr = answer["reports"][-1]
    assert (sequence, flags) == (0, 64) and snr / 5 - 15 == pytest.approx(20, abs=3)
    answer = peer.give(stream, 65534, 0, whole[:4])
    assert peer.station.read() == [b"first", b"second"]
    assert answer["feedback"][:5] == (stream, len(whole), 0, 0b101, 0)
    peer.give(stream, 1, 0, whole)
    assert peer.station.read() == []


def test_a_late_open_leaves_the_stream_and_a_strange_one_is_refused():
    peer = Peer()
    stream = peer.open()
    assert peer.open() == stream
    peer.give(stream, 0, 0, stream_of(b"a"))
    assert peer.open() != stream
    assert "refuse" not in peer.give(stream, 1, 3, stream_of(b"b"))
    assert peer.give(stream ^ 1, 2, 0, stream_of(b"c"))["refuse"] == (stream ^ 1,)
    assert peer.give(stream, 3, 6 + 2**18, b"x")["refuse"] == (stream,)
    assert peer.station.read() == [b"a", b"b"]


def test_a_held_frame_gets_redundancy_and_a_missed_one_is_cut_anew():
    peer = Peer()
    packets = [b"x" * 300, b"y" * 150]
    assert all(map(peer.station.send, packets))
    [frame] = peer.accept()
    message = parse(frame.data)
    assert message["data"] == (99, 0, 454) and message["bytes"] == stream_of(*packets)

    [more] = peer.say(CONTROL, 1, pack(report(frame, False, 8),
                                       feedback=[0, 0, frame.sequence, 0, 1, 1]))
    assert (more.sequence, more.mode, more.length) == (
        frame.sequence, frame.mode, frame.length)
    assert more.redundancy and more.data is None

    [anew] = peer.say(CONTROL, 2, pack(report(more, False),
                                       feedback=[0, 0, frame.sequence, 0, 0, 1]))
    assert anew.sequence == (frame.sequence + 1) % 65536
    assert parse(anew.data)["bytes"] == stream_of(*packets)

    assert peer.say(CONTROL, 3, pack(report(anew),
                                     feedback=[99, 454, anew.sequence, 1, 0, 1])) == []
    assert peer.station.idle and peer.station.statistics["delivered"] == 2


def test_a_refusal_fails_what_was_on_the_air():
    peer = Peer()
    peer.station.send(b"lost")
    peer.accept()
    assert peer.say(CONTROL, 1, pack(refuse=[99])) == []
    assert peer.station.failed() == [b"lost"]


@pytest.mark.parametrize("kind, payload", [
    (POLL, b"\x20\x01abcd"), (POLL, b"\x10\x21abcd"), (POLL, b"\x10\x01abc"),
    (POLL, pack(open=[0])), (DATA, pack(open=[1])), (POLL, pack(data=[1, 0, 0])),
    (DATA, pack(b"ab", data=[1, 0, 3]))])
def test_a_malformed_message_is_counted_and_not_answered(kind, payload):
    peer = Peer()
    assert peer.say(kind, 0, payload) == []
    assert peer.station.statistics["malformed"] == 1


def test_broadcasts_and_call_signs_are_plain_packets():
    peer = Peer(call_sign="N0CALL")
    peer.station.send(b"to all", broadcast=True)
    assert [(b.kind, b.destination, b.mode, b.data) for b in peer.listen()] == [
        (CALL_SIGN, 255, "0.5", b"N0CALL"), (BROADCAST, 255, "1", b"to all")]
    assert peer.say(BROADCAST, 0, b"from 2", 255) == []
    assert peer.station.read_packets() == [(b"from 2", 2, True)]


def test_the_stored_conversation_still_delivers():
    """A stream's name is the receiver's to draw, so the stored one is replaced."""
    stored = json.loads(FIXTURE.read_text())
    peer, stream = Peer(), bytes.fromhex(stored["stream"])
    name = stream
    for burst in stored["bursts"]:
        payload = bytes.fromhex(burst["payload"]).replace(stream, name)
        answer = parse(peer.say(burst["kind"], burst["sequence"], payload)[-1].data)
        if "accept" in answer:
            name = struct.pack(">I", answer["accept"][1])
    assert [packet.decode() for packet in peer.station.read()] == stored["packets"]
