# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's pieces never make a wrong file that passes for a whole one."""
import io
import os
import pathlib
import threading
import zlib

import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.link import transfer
from hypothesis import given
from hypothesis import strategies as st

PIECE = 20


def firmware(seed, header=b"", length=6 * PIECE - 10):
    """Files with the same header and length have the same CRC."""
    body = np.random.default_rng(seed).bytes(length - len(header) - 4)
    return header + body + zlib.crc32(body).to_bytes(4, "little")


def pieces(directory, data):
    (directory / "cut").write_bytes(data)
    with open(directory / "cut", "rb", 0) as file:
        return list(transfer.cut(file, transfer.HEADER_BYTES + PIECE))


def piped(data):
    reader, writer = os.pipe()
    os.write(writer, data)
    os.close(writer)
    with open(reader, "rb", 0) as file:
        return list(transfer.cut(file, transfer.HEADER_BYTES + PIECE))


def assemble(directory, packets, seekable=True):
    with open(directory / "assembled", "wb") if seekable else io.BytesIO() as file:
        assembler = transfer.Assembler(file, seekable)
        for packet in packets:
            assembler.add(packet)
        return assembler, ((directory / "assembled").read_bytes() if seekable
                           else file.getvalue())


def record(name, packets):
    end = link.Transmitter(6)
    np.concatenate([end.transmit(each) for each in packets]).tofile(name)


@pytest.mark.parametrize("header", [b"", b"BOOT" * 7])
@pytest.mark.parametrize("half", [slice(3), slice(3, None)])
def test_a_whole_file_replaces_half_of_one_with_its_crc(cli, tmp_path, header, half):
    old, new = firmware(1, header), firmware(2, header)
    assert zlib.crc32(old) == zlib.crc32(new)
    record("iq", pieces(tmp_path, old)[half] + pieces(tmp_path, new))
    outcome = cli("rx", "iq", "out", "--json")
    assert (outcome.status, outcome.json["verified"]) == (0, True)
    assert pathlib.Path("out").read_bytes() == new and "took the place" in outcome.err


def test_two_halves_that_fit_are_no_file(cli, tmp_path):
    record("iq", pieces(tmp_path, firmware(1))[:3] + pieces(tmp_path, firmware(2))[3:])
    for output in ("out", "/dev/null"):
        outcome = cli("rx", "iq", output)
        assert outcome.status == 1 and "may be of two files" in outcome.err


@given(st.lists(st.tuples(st.integers(0, 2), st.sets(st.integers(0, 5), max_size=4)),
                min_size=1, max_size=4), st.booleans())
def test_any_passes_give_one_whole_file_or_none(tmp_path_factory, passes, seekable):
    directory = tmp_path_factory.getbasetemp()
    files = [firmware(1), firmware(2), firmware(3, length=4 * PIECE)]
    packets = [packet for which, lost in passes
               for index, packet in enumerate(pieces(directory, files[which]))
               if index not in lost]
    assembler, output = assemble(directory, packets, seekable)
    assert assembler.complete == (output in files)
    assert not any(any(output[start:end]) for start, end in assembler.missing)
    if seekable and len(passes) > 1 and passes[-1] == passes[-2] and not passes[-1][1]:
        assert assembler.complete


@pytest.mark.parametrize("heard", [range(6), [0, 2, 3, 4, 5, 0, 1, 2, 5],
                                   [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5]])
def test_a_pipe_has_no_crc_and_may_be_replayed(tmp_path, heard):
    packets = piped(firmware(1))
    assembler, output = assemble(tmp_path, [packets[index] for index in heard])
    assert (assembler.complete, assembler.verified, output) == (True, False, firmware(1))


@pytest.mark.parametrize("changed", [firmware(2), firmware(1)[:70], firmware(1) * 2])
@pytest.mark.parametrize("taken", [1, 6, 7])
def test_a_file_that_changes_gets_no_end_mark(tmp_path, changed, taken):
    (tmp_path / "in").write_bytes(firmware(1))
    with open(tmp_path / "in", "rb", 0) as file:
        packets = transfer.cut(file, transfer.HEADER_BYTES + PIECE, passes=2)
        for _ in range(taken):
            next(packets)
        (tmp_path / "in").write_bytes(changed)
        with pytest.raises(OSError, match="changed while it was read"):
            for packet in packets:
                assert not transfer.is_last(packet)


def test_an_overwritten_file_fails_at_both_ends(cli, rng):
    pathlib.Path("in").write_bytes(rng.bytes(20_000))
    os.mkfifo("pipe")

    def overwrite_midway():
        with open("pipe", "rb") as pipe:
            head = pipe.read(100_000)
            with open("in", "r+b") as file:
                file.write(rng.bytes(20_000))
            pathlib.Path("iq").write_bytes(head + pipe.read())

    thread = threading.Thread(target=overwrite_midway)
    thread.start()
    outcome = cli("tx", "in", "pipe")
    thread.join()
    assert outcome.status == 1 and outcome.err.startswith("nbturbo: in: it changed")
    assert cli("rx", "iq", "out").status == 1


def test_another_file_does_not_put_off_the_timeout(cli, tmp_path):
    record("tail", pieces(tmp_path, b"first" * 20)[2:])
    record("other", pieces(tmp_path, b"second" * 20))
    os.mkfifo("pipe")

    def play_for_ever():
        with pytest.raises(BrokenPipeError), open("pipe", "wb", 0) as pipe:
            pipe.write(pathlib.Path("tail").read_bytes() + bytes(80_000))
            while True:
                pipe.write(pathlib.Path("other").read_bytes())

    thread = threading.Thread(target=play_for_ever, daemon=True)
    thread.start()
    outcome = cli("rx", "pipe", "out", "--timeout", 0.5, "--format", "cf32", "--sps", 2)
    thread.join()
    assert outcome.status == 1 and "gave up after 0.5 s" in outcome.err
