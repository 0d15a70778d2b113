# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of every kind, as other programs write and read them."""
import bz2
import gzip
import json
import lzma
import os
import pathlib
import struct
import subprocess
import tarfile
import wave
import zipfile

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.nbturbo import link
from gnuradio.nbturbo.files import wav
from gnuradio.nbturbo.files.recording import FORMATS, Settings
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.io import wavfile

from flowgraphs import finish, source

Path = pathlib.Path


@pytest.fixture
def sent(cli, rng):
    """A file `in` of two packets, and its samples, which are also in `iq`."""
    Path("in").write_bytes(rng.bytes(1000))
    cli("tx", "in", "iq")
    return np.fromfile("iq", np.complex64)


def recovered(cli, name, *flags):
    outcome = cli("rx", name, "out", "--json", *flags)
    assert (outcome.status, outcome.err) == (0, "")
    assert Path("out").read_bytes() == Path("in").read_bytes()
    return outcome.json


def read(name):
    with link.open_recording(name) as recording:
        return np.concatenate([np.zeros(0, np.float32), *recording.samples()]), recording


def stored(samples, dtype):
    """Rows of I and Q, at the full scale of a NumPy type."""
    parts, kind = samples.view(np.float32).reshape(-1, 2).astype(float), np.dtype(dtype)
    top = 2.0**(8 * kind.itemsize - 1)
    if kind.kind != "f":
        parts = np.floor(parts * top) + top * (kind.kind == "u")
    return parts.astype(kind)


def riff(*chunks, mark=b"RIFF", size=None, order="<"):
    body = b"WAVE" + b"".join(
        name + struct.pack(f"{order}I", *(stated or [len(content)])) + content
        + bytes(len(content) % 2) for name, content, *stated in chunks)
    return mark + struct.pack(f"{order}I", len(body) if size is None else size) + body


def fmt(tag=1, channels=2, width=2, order="<"):
    return struct.pack(f"{order}HHIIHH", tag, channels, 96000, 96000 * channels * width,
                       channels * width, 8 * width)


def test_a_file_is_recovered_from_a_wide_wav_with_interference(cli, sent, rng):
    """20,000 symbols a second, 250 kHz off centre, with pulses and keying 25 dB down."""
    wide = signal.resample_poly(np.pad(sent, 700), 60, 1)
    time = np.arange(len(wide)) / 2.4e6
    other = (20 * np.repeat(rng.random(len(wide) // 2) < 1e-3, 2)
             + np.repeat(rng.integers(0, 2, len(wide) // 60), 60)
             * np.exp(2j * np.pi * 253e3 * time))
    other *= 0.25 * 10**(-25 / 20) / np.sqrt(np.mean(abs(other)**2))
    wide = (wide * np.exp(2j * np.pi * 250.3e3 * time) + other).astype(np.complex64)
    name = "baseband_433920000Hz_12-00-00_01-01-2024.wav"
    wavfile.write(name, 2_400_000, stored(wide, "i2"))
    facts = recovered(cli, name, "--symbol-rate", "20k", "--offset", "250k")
    assert facts["recording"] == {"kind": "WAV", "format": "cs16", "rate": 2.4e6,
                                  "freq": 433.92e6, "offset": 250e3, "sps": 120}
    assert facts["frequency_offset"] == pytest.approx(300 / 20e3, abs=1e-4)
    assert "use --symbol-rate 20000 --offset 250300\n" in cli("rx", name, "out").err


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4", "f8"])
def test_scipys_wav_is_read_whatever_its_name(cli, sent, dtype):
    wavfile.write("a.cu8", 96000, stored(sent, dtype))
    assert recovered(cli, "a.cu8")["level"] == pytest.approx(-12, abs=0.3)


def test_wav_of_24_bits(cli, sent):
    with wave.open("a.wav", "wb") as file:
        file.setparams((2, 3, 96000, 0, "NONE", ""))
        file.writeframes(stored(sent, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    assert abs(read("a.wav")[0] - sent).max() < 1e-6


def wav_variants(samples):
    data, floats = stored(samples, "<i2").tobytes(), samples.tobytes()
    head, tail = (b"fmt ", fmt()), (b"LIST", b"INFOabc")
    yield riff((b"bext", bytes(9999)), head, (b"data", data), tail)
    yield riff((b"fmt ", fmt(0xFFFE, width=4) + struct.pack("<HHIH14x", 22, 32, 3, 3)),
               (b"fact", bytes(4)), (b"data", floats))
    yield riff((b"fmt ", fmt(order=">")), (b"data", stored(samples, ">i2").tobytes()),
               mark=b"RIFX", order=">")
    sizes = struct.pack("<QQQI", 88 + len(data), len(data), len(samples), 0)
    yield riff((b"ds64", sizes), head, (b"data", data, 0xFFFFFFFF), tail, mark=b"RF64",
               size=0xFFFFFFFF)
    for size in (0, 4000, 0x7FFFF000, 0xFFFFFFFF):  # a crash, a wrap, and pipes
        yield riff(head, (b"data", data, size), size=min(36 + size, 0xFFFFFFFF))


def test_every_layout_of_wav_gives_all_its_samples_and_no_more(sent):
    for content in wav_variants(sent):
        Path("a").write_bytes(content)
        samples, recording = read("a")
        assert (len(samples), recording.notes) == (len(sent), [])
        assert abs(samples - sent).max() < 1e-4 and recording.settings.rate == 96000


@pytest.mark.parametrize("flags, dtype, shape", [
    ("", "i2", (2,)), ("--format cf32 --rate 2.4M --sps 20 --offset -250k", "f4", (2,)),
    ("--format cs24", "i4", (2,)), ("--audio", "i2", ()),
    ("--format u8 --rate 11025 --symbol-rate 1200 --offset 1800", "u1", ())])
def test_tx_writes_a_wav_that_needs_no_flags(cli, sent, flags, dtype, shape):
    count = cli("tx", "in", "a.WAV", "--json", *flags.split()).json["samples"]
    rate, samples = wavfile.read("a.WAV")
    assert (samples.dtype, samples.shape) == (dtype, (count, *shape))
    facts = recovered(cli, "a.WAV")
    assert facts["recording"]["rate"] == rate
    assert facts["level"] == pytest.approx(-12, abs=0.3)


def test_a_wav_past_4_gib_becomes_rf64(cli):
    settings = Settings("cs16", 2, 0.35, 48000)
    head = wav.header(settings, 5 << 30)
    assert len(head) == len(wav.header(settings, None))
    assert struct.unpack_from("<4sI4s4sIQQQ", head) == (
        b"RF64", 0xFFFFFFFF, b"WAVE", b"ds64", 28, len(head) - 8 + (5 << 30), 5 << 30,
        5 << 28)
    Path("a").write_bytes(head + bytes(8))
    assert read("a")[1].notes == [f"the WAV file is cut: it has 8 of {5 << 30} bytes of "
                                  "samples"]


@pytest.mark.parametrize("channels", [1, 2])
def test_audio_crosses_a_voice_radio_and_another_sound_card(cli, sent, channels, rng):
    cli("tx", "in", "a.wav", "--audio")
    audio = signal.resample_poly(np.pad(wavfile.read("a.wav")[1] / 32768, 4000), 147, 640)
    audio = signal.lfilter(*signal.butter(3, (300, 2800), "band", fs=11025), audio)
    audio += rng.normal(0, 0.05, len(audio))
    wavfile.write("b.wav", 11025, np.tile(audio[:, None], channels))
    recovered(cli, "b.wav", *["--audio"] * (channels - 1))


def sigmf(datatype, data, captures=({},), **members):
    Path("a.sigmf-meta").write_text(json.dumps({
        "global": {"core:datatype": datatype, "core:sample_rate": 1e6,
                   **{f"core:{key}": value for key, value in members.items()}},
        "captures": captures}))
    Path(members.get("dataset", "a.sigmf-data")).write_bytes(data)


@pytest.mark.parametrize("kind", ["f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8"])
def test_every_complex_sigmf_type(sent, kind):
    width = int(kind[1:]) // 8
    for order, suffix in [("<", "_le"), (">", "_be"), *[("", "")] * (width == 1)]:
        sigmf(f"c{kind}{suffix}", stored(sent, f"{order}{kind[0]}{width}").tobytes())
        assert abs(read("a.sigmf-data")[0] - sent).max() < max(1e-6, 5 / 256**width)


def test_sigmf_skips_the_bytes_that_are_no_samples(sent):
    sigmf("cf32_le", b"abc" + sent[:9].tobytes() + b"d" + sent[9:].tobytes() + b"ef",
          [{"core:sample_start": 0, "core:header_bytes": 3},
           {"core:sample_start": 9, "core:header_bytes": 1}],
          dataset="b.bin", trailing_bytes=2)
    os.rename("a.sigmf-meta", "renamed.json")
    assert np.array_equal(read("renamed.json")[0], sent)


@pytest.mark.parametrize("packing", ["", "gz", "xz", "bz2", "zip"])
def test_a_sigmf_archive(cli, sent, packing):
    sigmf("ci32_le", stored(sent, "<i4").tobytes())
    with (zipfile.ZipFile("a.sigmf", "w", zipfile.ZIP_DEFLATED) if packing == "zip"
          else tarfile.open("a.sigmf", f"w:{packing}")) as archive:
        for name in ("a.sigmf-data", "a.sigmf-meta"):
            (archive.write if packing == "zip" else archive.add)(name, f"a/{name}")
            os.unlink(name)
    assert recovered(cli, "a.sigmf")["recording"]["rate"] == 1e6
    if packing == "gz":
        assert subprocess.run("cat a.sigmf | nbturbo rx - - | cmp - in",
                              shell=True, capture_output=True).returncode == 0
    os.truncate("a.sigmf", os.path.getsize("a.sigmf") // 2)
    outcome = cli("rx", "a.sigmf", "out")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)


@pytest.mark.parametrize("module", [gzip, lzma, bz2])
def test_compressed_samples_and_their_cut_end(cli, sent, module):
    Path("a.cs16.gz").write_bytes(module.compress(stored(sent, "<i2").tobytes()))
    recovered(cli, "a.cs16.gz")
    os.truncate("a.cs16.gz", os.path.getsize("a.cs16.gz") * 3 // 4)
    outcome = cli("rx", "a.cs16.gz", "out")
    assert outcome.status in (1, 2) and "cut or damaged" in outcome.err


def test_sigmf_carries_the_offset(cli, sent):
    cli(*"tx in a.sigmf-meta --sps 8 --offset -0.25".split())
    assert recovered(cli, "a.sigmf-meta", "--rate", "1M")["recording"]["offset"] == -250e3


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("shorts", [False, True])
def test_file_meta_sinks_output(cli, sent, detached, shorts):
    tags = [gr.tag_utils.python_to_tag((offset, pmt.intern("rx_freq"),
                                        pmt.from_double(145e6))) for offset in (0, 1234)]
    sink = blocks.file_meta_sink(
        4 if shorts else 8, "a.dat", 250e3, 1,
        blocks.GR_FILE_SHORT if shorts else blocks.GR_FILE_FLOAT, not shorts, 5000,
        pmt.make_dict(), detached)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_s(stored(sent, "i2").ravel(), False, 2, tags)
                  if shorts else blocks.vector_source_c(sent, False, 1, tags), sink)
    finish(graph)
    sink.close()
    samples, recording = read("a.dat")
    assert abs(samples - sent).max() < 1e-4
    assert (recording.settings.rate, recording.settings.freq) == (250e3, 145e6)
    recovered(cli, "a.dat", "--symbol-rate", "125k")


@pytest.mark.parametrize("name, settings", [
    ("gqrx_20240101_120000_433920000_2400000_fc.raw",
     Settings(rate=2.4e6, freq=433.92e6)),
    ("g001_433.92M_250k.cu8", Settings("cu8", rate=250e3, freq=433.92e6)),
    ("HDSDR_20240101_120000Z_7100kHz_RF.wav", Settings(freq=7.1e6))])
def test_a_name_gives_defaults(cli, name, settings):
    Path(name).touch()
    assert read(name)[1].settings == settings


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_clips_and_reads_back(name):
    sample = FORMATS[name]
    back = sample.unpack(sample.pack(np.array([0.5 - 0.25j, -1, 3], np.complex64)))
    assert back == pytest.approx([0.5 - 0.25j * (not sample.real), -1,
                                  3 if sample.floating else 1], abs=0.006)


@pytest.mark.parametrize("content, cause", [
    (riff((b"fmt ", fmt(channels=4)), (b"data", b"")), "4 channels"),
    (riff((b"fmt ", fmt(7, 1, 1)), (b"data", b"")), "encoding 7"),
    (riff((b"data", b"")), "no format chunk"), (riff((b"fmt ", fmt())), "ends before"),
    (b"fLaC\0\0\0\x22", "FLAC"), (b"PK\3\4", "cut or damaged")])
def test_what_cannot_be_read_is_named(cli, content, cause):
    Path("a").write_bytes(content)
    outcome = cli("rx", "a", "out")
    assert outcome.status == 2 and cause in outcome.err and os.listdir() == ["a"]


@pytest.mark.parametrize("words, cause", [
    ("tx in a --symbol-rate 1k", "give --rate"),
    ("tx in a --rate 1M --symbol-rate 100", "10000 samples each"),
    ("tx in a --rate 1M --symbol-rate 100k --sps 4", "10 samples each, but sps is 4"),
    ("tx in a --offset 5k --sps 8", "needs the sample rate"),
    ("tx in a.wav --format cs8", "cannot hold cs8"),
    ("tx in a.wav --rate 100.5", "whole number"),
    ("tx in a.sigmf-meta --format cs24", "no type for cs24"),
    ("tx in a.cs16 --audio", "--format s16"),
    ("tx in a.wav --audio --symbol-rate 2400", "span -120 to 3120")])
def test_settings_that_do_not_fit_leave_no_file(cli, sent, words, cause):
    outcome = cli(*words.split())
    assert outcome.status == 2 and cause in outcome.err
    assert sorted(os.listdir()) == ["in", "iq"]


@pytest.fixture(scope="module")
def specimens(tmp_path_factory):
    folder, graph = tmp_path_factory.mktemp("specimens"), gr.top_block()
    samples = np.ones(12, np.complex64) / 2
    sink = blocks.file_meta_sink(8, str(folder / "a"), 1e6, max_segment_size=5)
    graph.connect(source(samples), sink)
    finish(graph)
    sink.close()
    meta = (folder / "a").read_bytes()
    return folder / "a", [meta, gzip.compress(meta), *list(wav_variants(samples))[1:5]]


@given(st.integers(0, 5), st.integers(1, 600),
       st.dictionaries(st.integers(0, 599), st.integers(0, 255), max_size=6))
def test_a_damaged_file_is_read_or_refused(specimens, index, length, changes):
    path, contents = specimens
    content = bytearray(contents[index][:length])
    for place, byte in changes.items():
        content[place % len(content)] = byte
    path.write_bytes(content)
    try:
        assert len(read(path)[0]) <= 600
    except ValueError as error:
        assert str(error).startswith(str(path))
