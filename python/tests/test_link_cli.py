# SPDX-License-Identifier: GPL-3.0-or-later
"""nbturbo tx, rx and linktest, with recordings and pipes."""
import io
import json
import os
import pathlib
import subprocess

import numpy as np
import pytest
from gnuradio import nbturbo
from gnuradio.nbturbo import link
from gnuradio.nbturbo.files import recording
from gnuradio.nbturbo.link import transfer
from hypothesis import given
from hypothesis import strategies as st

PIECE = 671 - transfer.HEADER_BYTES
BURST = 2 * 3169  # samples, in mode 2


@pytest.fixture
def data(cli, rng):
    made = rng.bytes(5 * PIECE + 100)
    pathlib.Path("in").write_bytes(made)
    return made


def read(name):
    return pathlib.Path(name).read_bytes()


def erase(name, *bursts):
    samples = np.fromfile(name, np.complex64).reshape(-1, BURST)
    np.delete(samples, bursts, 0).tofile(name)


@pytest.mark.parametrize("name, size", [("a.cf32", 8), ("a.cs16", 4), ("a.cs8", 2),
                                        ("a.cu8", 2)])
def test_a_file_crosses_each_raw_format(cli, data, name, size):
    sent = cli("tx", "in", "--mode", 6, name, "--sps", 3, "--json").json
    assert (sent["bytes"], sent["packets"]) == (len(data), 6)
    assert os.path.getsize(name) == size * sent["samples"]
    outcome = cli("rx", name, "out", "--sps", 3, "--json")
    assert (outcome.status, outcome.err, read("out")) == (0, "", data)
    assert outcome.json["level"] == pytest.approx(-12, abs=0.5)


@pytest.mark.parametrize("length, size",
                         [(0, 671), (PIECE, 671), (70_000, 65535), (3, 13)])
def test_edges_of_the_pieces(cli, rng, length, size):
    data = rng.bytes(length)
    pathlib.Path("in").write_bytes(data)
    assert cli("tx", "in", "iq", "--mode", 5, "--packet-size", size).status == 0
    assert cli("rx", "iq", "out").status == 0 and read("out") == data


def test_tx_pipes_into_rx(data):
    ran = subprocess.run("set -o pipefail; cat in | nbturbo tx - - --format cs8 | "
                         "nbturbo rx - - --format cs8", shell=True, executable="bash",
                         capture_output=True)
    assert (ran.returncode, ran.stdout) == (0, data)


def test_a_silent_pipe_times_out(cli):
    reader, writer = os.pipe()
    outcome = cli("rx", f"/dev/fd/{reader}", "out", "--timeout", 0.1)
    os.close(reader)
    os.close(writer)
    assert outcome.status == 1 and "gave up after 0.1 s" in outcome.err


def test_lost_packets_leave_the_rest_in_place(cli, data):
    cli("tx", "in", "iq")
    erase("iq", 0, 2, 3)
    outcome = cli("rx", "iq", "out", "--json")
    assert outcome.status == 1
    assert outcome.json["missing"] == [[0, PIECE], [2 * PIECE, 4 * PIECE]]
    assert outcome.err == "nbturbo: missing bytes: 0-658, 1318-2635\n"
    assert read("out") == (bytes(PIECE) + data[PIECE:2 * PIECE] + bytes(2 * PIECE)
                           + data[4 * PIECE:])


def test_a_cut_recording_names_its_lost_end_and_its_cut_sample(cli, data):
    cli("tx", "in", "iq")
    os.truncate("iq", 8 * (5 * BURST + 1000) + 3)
    outcome = cli("rx", "iq", "out")
    assert (outcome.status, read("out")) == (1, data[:5 * PIECE])
    assert f"{5 * PIECE} to the end" in outcome.err and "3 of the 8 bytes" in outcome.err


def test_a_second_pass_fills_the_gaps_and_another_file_does_not(cli, data):
    pathlib.Path("other").write_bytes(data[::-1])
    cli("tx", "other", "other.iq")
    cli("tx", "in", "iq", "--repeat", 2)
    erase("iq", 1, 5, 8)
    both = read("iq")
    pathlib.Path("iq").write_bytes(both[:32 * BURST] + read("other.iq")
                                   + both[32 * BURST:])
    outcome = cli("rx", "iq", "out")
    assert (outcome.status, read("out")) == (0, data)
    assert "6 packets were ignored" in outcome.err


@pytest.mark.parametrize("content, cause", [(b"", "empty"), (bytes(8000), "no piece")])
def test_nothing_received_leaves_an_old_file_alone(cli, content, cause):
    pathlib.Path("iq").write_bytes(content)
    pathlib.Path("out").write_bytes(b"old")
    outcome = cli("rx", "iq", "out")
    assert (outcome.status, read("out")) == (1, b"old") and cause in outcome.err


@pytest.mark.parametrize("sent, taken, cause", [
    ("--format cs16", "", "are cs16, not cf32"),
    ("", "--format cs8", "are cf32, not cs8"),
    ("--format cu8", "--format cs8", "use --format cu8"), ("--sps 4", "", "use --sps 4")])
def test_a_recording_of_the_wrong_type_is_diagnosed(cli, data, sent, taken, cause):
    cli("tx", "in", "iq", *sent.split())
    outcome = cli("rx", "iq", "out", *taken.split())
    assert outcome.status == 2 and cause in outcome.err and not os.path.exists("out")


def test_swapped_i_and_q_and_files_of_no_samples_are_diagnosed(cli, data):
    cli("tx", "in", "iq")
    np.fromfile("iq", np.complex64).conj().tofile("iq")
    assert "I and Q are swapped" in cli("rx", "iq", "out").err
    assert "not cf32 samples" in cli("rx", "in", "out").err


def test_sigmf_carries_the_settings_and_flags_must_agree(cli, data):
    cli(*"tx in a.sigmf-meta --format cs16 --sps 4 --rate 2M --freq 433.92M".split())
    metadata = json.loads(read("a.sigmf-meta"))
    assert metadata["global"]["core:datatype"] == "ci16_le"
    assert metadata["captures"] == [{"core:sample_start": 0, "core:frequency": 433.92e6}]
    assert cli("rx", "a.sigmf-data", "out", "--rate", "2e6").status == 0
    assert read("out") == data
    for flags, cause in [("--sps 2", "--sps is 2, but a.sigmf-meta says 4"),
                         ("--format cf32", "cf32, but a.sigmf-meta says cs16"),
                         ("--rate 1M", "1000000, but a.sigmf-meta says 2000000")]:
        outcome = cli("rx", "a.sigmf-meta", "out", *flags.split())
        assert outcome.status == 2 and cause in outcome.err


@pytest.mark.parametrize("words, cause", [
    ("tx in", "--device"), ("rx", "name the file"), ("rx in", "--device"),
    ("tx absent iq", "No such file"), ("tx in in", "both"),
    ("tx in iq --mode 7", "--mode"), ("tx in iq --sps 1", "2 to 4096"),
    ("tx in iq --packet-size 12", "13 to 65535"), ("tx in iq --gain 3", "needs a radio"),
    ("tx in --device driver=nbturbo_loopback --rate 1M", "needs --freq"),
    ("tx in --device driver=nbturbo_loopback --freq 1M", "needs --rate"),
    ("tx in iq --freq -5", "--freq"), ("tx in a.sigmf", "archives"),
    ("rx in in", "both"), ("rx a.sigmf-data out", "a.sigmf-meta: No such file"),
    ("rx in out --max-offset 5", "max_offset"), ("rx in absent/out", "No such file"),
    ("demo --mode 2 --code short-m4", "--code is for the stream"),
    ("linktest loss --count 0", "--count")])
def test_bad_usage_gets_one_line_and_leaves_no_file(cli, data, words, cause):
    outcome = cli(*words.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err and os.listdir() == ["in"]


def test_a_full_disk_is_reported(cli, data):
    outcome = cli("tx", "in", "/dev/full")
    assert outcome.status == 1 and "No space" in outcome.err


def test_the_demo_runs_the_whole_link(cli, data):
    outcome = cli("demo", "in", "--output", "out", "--json")
    assert (outcome.status, outcome.err, read("out")) == (0, "", data)
    assert outcome.json["mean_frequency_offset"] == pytest.approx(0.08, abs=1e-3)
    assert outcome.json["path"] in nbturbo.PATHS
    outcome = cli("demo", "in", "--mode", 4, "--esn0", 8)
    assert outcome.status == 1 and "6 sent, 6 lost" in outcome.out
    assert "frames" in cli("demo", "in", "--stream").out


def test_linktest(cli):
    [row] = cli("linktest", "loss", "--modes", 4, "--count", 1, "--json").json
    assert abs(row["loss_db"]) < 1 and len(row["link_points"]) == 2
    assert cli("linktest", "noise", "--count", 1000, "--json").json[0]["samples"] == 1000
    assert cli("linktest", "modes").out.count("\n") == 1 + len(link.MODES)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
    | st.sampled_from(["cf32_le", "cu8", "rf32_le"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2),
                                                                inner),
    max_leaves=4)


@given(st.dictionaries(st.sampled_from([
    "core:datatype", "core:sample_rate", "core:num_channels", "core:dataset",
    "nbturbo:sps", "nbturbo:rolloff"]), VALUES, max_size=2),
    VALUES | st.lists(st.dictionaries(
        st.sampled_from(["core:frequency", "core:header_bytes"]), VALUES), max_size=2))
def test_any_sigmf_metadata_is_read_or_refused_by_name(members, captures):
    text = json.dumps({"global": {"core:datatype": "ci8", **members},
                       "captures": captures})
    try:
        settings = recording.parse_metadata(text)
    except ValueError as error:
        assert any(name in str(error) for name in ["captures", *members])
    else:
        assert recording.parse_metadata(recording.metadata_text(settings)) == settings


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 12)), max_size=12))
def test_pieces_in_any_order_fill_exactly_their_bytes(tmp_path_factory, pieces):
    data, expected = bytes(range(1, 60)), bytearray()
    with open(tmp_path_factory.getbasetemp() / "assembled", "w+b") as file:
        assembler = transfer.Assembler(file, seekable=True)
        for offset, length in pieces:
            assembler.add(b"\xf2same" + offset.to_bytes(5, "big")
                          + length.to_bytes(2, "big")
                          + data[offset:offset + length])
            expected = expected.ljust(offset + length, b"\0")
            expected[offset:offset + length] = data[offset:offset + length]
        file.seek(0)
        assert file.read() == expected
    assert [index for start, end in assembler.missing[:-1] for index in range(start, end)
            ] == [index for index, byte in enumerate(expected) if not byte]


def test_a_pipe_gets_zeros_for_what_is_missing():
    pipe = io.BytesIO()
    assembler = transfer.Assembler(pipe, seekable=False)
    for packet in (b"\xf3same\0\0\0\0\2\0\1c", b"\xf2same\0\0\0\0\0\0\2ab", b"short"):
        assembler.add(packet)
    assert (pipe.getvalue(), assembler.missing, assembler.foreign) == (b"\0\0c", [(0, 2)],
                                                                       1)
