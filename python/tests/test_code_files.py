# SPDX-License-Identifier: GPL-3.0-or-later
import json
import pathlib

import numpy as np
import pytest
from gnuradio import nbturbo
from gnuradio.nbturbo import Code, Decoder, Modem
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from flowgraphs import through
from signals import random_bits

FIXTURES = pathlib.Path(__file__).parent / "fixtures"

KLAIMI = {"version": 1, "field": 64, "component": {"a1": 41, "a2": 2, "a3": 0},
          "words": 900,
          "interleaver": {"type": "arp", "step": 137, "shifts": [0, 854, 396, 362]}}
SHORT = {"version": 1, "field": 2, "component": {"feedback": "23", "forward": ["33"]},
         "words": 64, "encoders": [{"keep": [1, 0]}, {"keep": [0, 1]}],
         "interleaver": {"type": "drp", "step": 7, "start": 31, "read": [2, 3, 0, 1],
                         "write": [3, 2, 1, 0]}}


def assert_same_codewords(code, other):
    bits = random_bits(np.random.default_rng(1), code, 2)
    assert (other.k, other.n, other.q) == (code.k, code.n, code.q)
    count = code.n + 50
    assert_array_equal(other.encode(bits, 0, count), code.encode(bits, 0, count))


def write(path, content):
    path.write_text(json.dumps(content))
    return path


@pytest.mark.parametrize("name", [
    *(entry.name for entry in nbturbo.catalogue()), "gf64:k=1001,rate=1/7,crc=16",
    "gf256:k=333,rate=4/5", "dvb-rcs2:k=112,rate=1/3", "mnb-gf4:termination=zero",
    "mnb-gf4:termination=semi", "mnb-gf4:termination=interleaved"])
def test_a_saved_code_is_the_same_code(tmp_path, name):
    code = Code(name)
    code.save(tmp_path / "code.json")
    loaded = Code(str(tmp_path / "code.json"))
    assert_same_codewords(code, loaded)
    assert loaded.to_dict() == code.to_dict()
    assert (loaded.name, loaded.iterations) == (name, code.iterations)
    assert_array_equal(Modem(loaded).points, Modem(code).points)


@pytest.mark.parametrize("name, content", [
    ("klaimi-gf64", KLAIMI),
    ("klaimi-gf64", {**KLAIMI, "component": {"feedback": [1, 41], "forward": [[2]]}}),
    ("klaimi-gf64", {**KLAIMI, "component": {"next_state": [[41, 1]],
                                             "parity": [[63, 2]]}}),
    ("short-m4", SHORT),
    ("short-m4", {**SHORT, "component": {"feedback": [1, 0, 0, 1, 1],
                                         "forward": [[1, 1, 0, 1, 1]]}}),
    ("klaimi-gf64:interleaver=qpp/7/30",
     {**KLAIMI, "interleaver": {"type": "QPP", "f1": 7, "f2": 30}}),
    ("klaimi-gf64:interleaver=qpp/7/30",
     {**KLAIMI, "interleaver": (7 * np.arange(900) + 30 * np.arange(900)**2) % 900}),
])
def test_hand_written_forms_give_the_named_codes(name, content):
    assert_same_codewords(Code(name), Code(content))


def test_tables_are_found_beside_the_code_file_and_reach_the_blocks(tmp_path, rng):
    table = Code("klaimi-gf64").to_dict()["encoders"][1]["interleaver"]
    np.savetxt(tmp_path / "pi.txt", np.add(table, 1))
    (tmp_path / "points.csv").write_text("I,Q\n2,0\n0,2\n0,-2\n-2,0\n")
    path = write(tmp_path / "mine.json", {
        **KLAIMI, "interleaver": {"type": "table", "file": "pi.txt"},
        "modulation": {"file": "points.csv"}})
    assert_same_codewords(Code("klaimi-gf64"), Code(path))
    assert Code(path).name == "mine"
    assert_allclose(Modem(Code(path).to_dict()).points, [1, 1j, -1j, -1])

    data = rng.integers(0, 256, 675, np.uint8)
    decoder = nbturbo.decoder_cb("klaimi-gf64", str(tmp_path / "points.csv"))
    sink = through(data, nbturbo.encoder_bb(path), nbturbo.mapper_bc(str(path)), decoder)
    assert sink.data() == data.tolist()


def test_a_file_never_hides_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "short-m4", KLAIMI)
    assert (Code("short-m4").k, Code("./short-m4").k) == (64, 5400)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_any_usual_encoding_is_read(tmp_path, encoding):
    text = json.dumps({**SHORT, "name": "d\xe9mo"}, indent=1, ensure_ascii=False)
    (tmp_path / "code.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert Code(tmp_path / "code.json").name == "d\xe9mo"


def test_a_file_of_version_1_keeps_its_codewords():
    path = FIXTURES / "code-v1.json"
    notes = json.loads(path.read_text())["notes"]
    assert Code(path).encode(notes["bits"]).tolist() == notes["symbols"]


@pytest.mark.parametrize("change, cause", [
    ({"version": None}, "version is missing"),
    ({"version": 3}, "version is 3.*upgrade"),
    ({"format": "sigmf"}, "format"),
    ({"word": 900}, "unknown field 'word'.*words"),
    ({"words": None}, "words is missing"),
    ({"words": "900"}, "words must be a whole number"),
    ({"words": True}, "words must be a whole number"),
    ({"words": 10**12}, "words must be.*131072"),
    ({"words": float("inf")}, "words must be"),
    ({"words": 63, "interleaver": None}, "circulation"),
    ({"field": 48}, "field must be a power of two"),
    ({"field_polynomial": 65}, "polynomial"),
    ({"component": [41, 2, 0]}, "component must be an object"),
    ({"component": {"a1": 0, "a2": 2}}, "component.*a1"),
    ({"component": {"a1": 41, "a2": 64}}, "component.a2.*63"),
    ({"component": {"a1": 41, "a2": 2, "a4": 1}}, "component.a4"),
    ({"component": {"feedback": "23", "forward": ["35"]}}, r"feedback.*GF\(2\)"),
    ({"component": {"feedback": [1, 2, 3, 4], "forward": [[1]]}}, "component: "),
    ({"component": {"next_state": [[1, 1]], "parity": [[1]]}}, "component.parity"),
    ({"interleaver": {"type": "random"}}, "interleaver.type.*arp"),
    ({"interleaver": {"type": "arp", "step": 30, "shifts": [0]}}, "interleaver: .*perm"),
    ({"interleaver": {"type": "qpp", "f1": 7}}, "interleaver.f2 is missing"),
    ({"interleaver": {"type": "table", "file": "no.txt"}}, "interleaver.file.*no.txt"),
    ({"interleaver": [0, 1, 2]}, "interleaver has 3 entries.*900"),
    ({"interleaver": list(range(1, 901))}, r"interleaver\[899\].*0 to 899"),
    ({"encoders": [{}]}, "second"),
    ({"encoders": [{}, {}, {}]}, "encoders must have 1 to 2"),
    ({"encoders": [{"keep": [1, 2]}, {}]}, r"encoders\[0\].keep\[1\]"),
    ({"encoders": [{}, {"input_multipliers": [1]}]}, r"encoders\[1\].input_mult.*900"),
    ({"encoders": [{}, {"bit_orders": [[0, 1, 2, 3, 4, 4]]}]}, "bit_orders.*permutation"),
    ({"termination": "open"}, "termination.*tail-biting"),
    ({"crc_bits": 7}, "crc|CRC"),
    ({"iterations": 10**6}, "iterations.*1000"),
    ({"extension": 2**31}, "extension"),
    ({"modulation": "12qam"}, "modulation.*64qam"),
    ({"modulation": {"points": [[1, 0], [1]]}}, r"modulation.points\[1\]"),
    ({"modulation": {"points": [[1, 0], [2, 0], [3, 0]]}}, "modulation: .*power of two"),
])
def test_a_wrong_field_is_named_with_the_reason(tmp_path, change, cause):
    with pytest.raises(ValueError, match=f"bad.json: .*({cause})"):
        Code(write(tmp_path / "bad.json", {**KLAIMI, **change}))


@pytest.mark.parametrize("text, cause", [
    ("", "line 1, column 1"),
    ('{\n"version": 1,\n}', "line 3"),
    ("[]", "must be an object"),
    ('{"words": 1, "words": 2}', "'words' is given twice"),
    ("[" * 100000, "nested too deeply"),
    ("[" + "[]," * (1 << 20) + "[]]", "more than 1048576 lists"),
    ("\0\1\2", "binary"),
    (" " * (17 << 20), "16 MiB"),
], ids=lambda value: value[:12].encode().hex())
def test_what_is_no_code_file_is_refused(tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=cause):
        Code(tmp_path / "bad.json")


@st.composite
def descriptions(draw):
    bits = draw(st.integers(1, 8))
    element = st.integers(1, 2**bits - 1)
    words = draw(st.integers(2, 24))
    memory = draw(st.integers(1, max(1, 4 // bits)))
    inputs = draw(st.integers(1, 2 if bits <= 4 else 1))

    def exactly(count, entry=element):
        return st.lists(entry, min_size=count, max_size=count)

    encoder = st.fixed_dictionaries({}, optional={
        "keep": st.lists(st.integers(0, 1), min_size=1, max_size=4).filter(any),
        "input_multipliers": exactly(words), "parity_multipliers": exactly(words),
        "bit_orders": st.lists(st.permutations(range(bits * inputs)), min_size=1,
                               max_size=3)
    }).filter(lambda each: not {"bit_orders", "input_multipliers"} <= set(each))
    return {"field": 2**bits, "words": words, "termination": "zero",
            "component": {"feedback": [1] + draw(exactly(memory)),
                          "forward": draw(exactly(inputs, exactly(memory + 1)))},
            "interleaver": draw(st.permutations(range(words))),
            "encoders": [draw(encoder), draw(encoder)],
            "shortened_bits": draw(st.integers(0, bits * inputs - 1)),
            "extension": draw(st.integers(0, 30))}


@given(descriptions())
def test_random_codes_survive_their_file_and_decode(content):
    try:
        code = Code(content)
    except ValueError as error:
        # Random polynomials may share a factor, and then no tail reaches every state.
        assert "zero" in str(error) or "terminat" in str(error)
        return
    loaded = Code(json.loads(nbturbo.codefile.dumps(code.to_dict())))
    assert_same_codewords(code, loaded)
    bits, modem = random_bits(np.random.default_rng(2), code), Modem(code)
    result = Decoder(loaded).decode_samples(modem.map(code.encode(bits)), 1e-3, modem)
    assert_array_equal(result.bits, bits)


def places(value, path=()):
    yield path
    if isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield from places(value[key], (*path, key))


EVERY_FIELD = json.loads((FIXTURES / "code-v1.json").read_text())
JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 20) | st.integers() | st.floats()
    | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(
        st.sampled_from(["type", "file", "points", "table", "a1"]), inner, max_size=2),
    max_leaves=4)


@settings(max_examples=300)
@given(st.sampled_from([(content, path) for content in (KLAIMI, SHORT, EVERY_FIELD)
                        for path in places(content) if path and path[0] != "notes"]),
       JSON)
def test_any_value_in_any_field_gives_a_code_or_a_value_error(place, value):
    content, path = place
    parent = content = json.loads(json.dumps(content))
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    try:
        code = Code(content)
    except ValueError as error:
        assert 0 < len(str(error)) < 400
    else:
        assert_same_codewords(code, Code(code.to_dict()))


def test_a_name_may_hold_any_text_but_controls(tmp_path):
    name = "Grün\N{NO-BREAK SPACE}\N{WOMAN}\N{ZERO WIDTH JOINER}\N{WRENCH}"
    Code({**SHORT, "name": name}).save(tmp_path / "code.json")
    assert Code(tmp_path / "code.json").name == name
    with pytest.raises(ValueError, match="name must be one line"):
        Code({**SHORT, "name": "\x1b[32m"})
