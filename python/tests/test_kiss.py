# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS framing, and plain packets through tx and rx."""
import pathlib
import select
import subprocess

import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.files import kiss
from hypothesis import given
from hypothesis import strategies as st

AWKWARD = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\0a"), max_size=8).map(bytes)


def test_a_frame_is_as_the_protocol_says():
    assert kiss.encode(b"a\xc0\xdb\xdc") == b"\xc0\0a\xdb\xdc\xdb\xdd\xdc\xc0"
    assert kiss.encode(b"", port=12) == b"\xc0\xdb\xdc\xc0"
    with pytest.raises(ValueError, match="port"):
        kiss.encode(b"", port=16)


@given(st.lists(st.builds(kiss.Frame, AWKWARD, st.integers(0, 15), st.integers(0, 15))),
       st.integers(1, 9))
def test_frames_survive_any_cutting(frames, step):
    stream, parser = b"".join(kiss.encode(*each) for each in frames), kiss.Parser(8)
    assert frames == [frame for start in range(0, len(stream), step)
                      for frame in parser.feed(stream[start:start + step])]
    parser.finish()
    assert parser.dropped == 0


@pytest.mark.parametrize("bad", [b"\0unopened", b"\xc0\0a\xdbb", b"\xc0\0a\xdb",
                                 b"\xc0\0" + bytes(10), b"\xc0" + b"\xdb\xdc" * 999])
def test_a_bad_frame_is_counted_and_the_next_is_read(bad):
    parser = kiss.Parser(9)
    assert parser.feed(bad + b"\xc0\0one\xc0\0two\xc0\0cut") == [kiss.Frame(b"one"),
                                                                 kiss.Frame(b"two")]
    parser.finish()
    assert parser.dropped == 2


def test_rx_hands_over_packets_that_are_no_file(cli):
    packets, end = [b"\xc0\xdb", b"plain"], link.Transmitter()
    np.concatenate([end.transmit(each) for each in packets]).tofile("iq")
    assert "--kiss" in cli("rx", "iq", "out").err
    assert cli("rx", "iq", "out", "--kiss").status == 0
    assert pathlib.Path("out").read_bytes() == b"".join(map(kiss.encode, packets))

    end.transmit(b"lost")
    np.append(np.fromfile("iq", np.complex64), end.transmit(b"last")).tofile("iq")
    outcome = cli("rx", "iq", "out", "--kiss")
    assert outcome.status == 1 and "1 packet was lost" in outcome.err


def test_tx_sends_each_data_frame_as_one_packet(cli):
    pathlib.Path("in").write_bytes(kiss.encode(b"\x20", command=1) + kiss.encode(b"")
                                   + kiss.encode(b"one", port=1) + b"\0cut")
    outcome = cli("tx", "in", "iq", "--kiss", "--repeat", 2)
    assert outcome.status == 1 and "1 KISS frames were not sent" in outcome.err
    bursts = link.Receiver().receive(np.fromfile("iq", np.complex64), last=True)
    assert [each.data for each in bursts] == [b"one"] * 2


def test_a_frame_crosses_an_audio_pipe_that_stays_open():
    frame = kiss.encode(b"CQ \xc0")
    with subprocess.Popen("nbturbo tx - - --kiss --audio | nbturbo rx - - --kiss",
                          shell=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL) as chain:
        chain.stdin.write(frame)
        chain.stdin.flush()
        assert select.select([chain.stdout], [], [], 300)[0]
        assert chain.stdout.read(len(frame)) == frame
    assert chain.returncode == 0
