# SPDX-License-Identifier: GPL-3.0-or-later
"""Results files: the first release's, damaged ones, and users' text in them."""
import copy
import csv
import json
import pathlib
from xml.etree import ElementTree

import matplotlib
import pytest
from gnuradio.nbturbo import sim
from hypothesis import given
from hypothesis import strategies as st

FIXTURE = pathlib.Path(__file__).with_name("fixtures") / "results-v1.json"
CONTENT = json.loads(FIXTURE.read_text())


@pytest.fixture
def results():
    return sim.Results.load(FIXTURE)


def test_a_file_of_the_first_release_opens_whole(results):
    assert results.to_dict()["curves"] == CONTENT["curves"]
    assert results.labels() == ["short-m3 map", "short-m3 min-log", 'Grün, "fading"']


def test_its_seeds_still_give_its_counts(results):
    stored = results["short-m3 min-log"]
    scheme = sim.Scheme(stored.code, **stored.decoder)
    again = sim.sweep(scheme, ebn0=[1, 2, 9], frames=200, seed=stored.seed).curves[0]
    assert again.points == stored.points and again.fingerprint == stored.fingerprint


def test_every_damaged_field_is_refused_or_unused(results, tmp_path):
    content = results.to_dict()
    curve = content["curves"][0]
    derived = {"ebn0", *results.curves[0].points[0].figures()}
    for holder in content, curve, curve["points"][0]:
        for key in set(holder) - derived:
            good = holder[key]
            for holder[key] in None, float("nan"), -10**400, [None]:
                (tmp_path / "r.json").write_text(json.dumps(content))
                with pytest.raises(ValueError, match="r.json holds no simulation"):
                    sim.Results.load(tmp_path / "r.json")
            holder[key] = good


@pytest.mark.parametrize("old, new, cause", [
    ('"version": 1', '"version": 2', "its version is 2"),
    ('"seed": 7', '"seed": 7, "seed": 8', "given twice"),
    ('"esn0": -1.010299957', '"esn0": -2.010299957', "two points at -2.0103 dB"),
    ("[1.0, 0.0], ", "[1.0], ", r"\[re, im\]"),
    ('"osd": 0', '"osd": [0]', "no number and no name"),
    ('"frames": 100', '"frames": 99', "contradict")])
def test_a_refusal_names_its_cause(tmp_path, old, new, cause):
    (tmp_path / "r.json").write_text(FIXTURE.read_text().replace(old, new))
    with pytest.raises(ValueError, match=cause):
        sim.Results.load(tmp_path / "r.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_file_that_an_editor_saved_again(results, tmp_path, encoding):
    text = json.dumps(CONTENT, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    (tmp_path / "r.json").write_bytes(text.encode(encoding))
    assert sim.Results.load(tmp_path / "r.json").to_dict() == results.to_dict()


VALUES = st.one_of(st.none(), st.integers(0, 10**38), st.floats(), st.text(max_size=5),
                   st.lists(st.integers(0, 300), max_size=3))


@given(st.data())
def test_a_changed_file_is_refused_or_usable(tmp_path_factory, data):
    content = copy.deepcopy(CONTENT)
    curve = data.draw(st.sampled_from(content["curves"]))
    holder = data.draw(st.sampled_from([curve, curve["decoder"], curve["points"][0]]))
    holder[data.draw(st.sampled_from(sorted(holder)))] = data.draw(VALUES)
    path = tmp_path_factory.mktemp("changed") / "r.json"
    path.write_text(json.dumps(content))
    try:
        results = sim.Results.load(path)
    except ValueError as error:
        assert str(error).startswith(f"{path} holds no simulation results")
        return
    results.save_csv(path.with_suffix(".csv"))
    results.save(path)
    assert sim.Results.load(path).labels() == results.labels()


@pytest.mark.parametrize("label, stored", [
    ("=1+1", "'=1+1"), ("+3 dB", "'+3 dB"), ("-3 dB", "'-3 dB"),
    (" @SUM(A1)", "' @SUM(A1)"), ("\t=1", "\\t=1"), ('a,"b"; ü', 'a,"b"; ü'),
    ("a\r\nb\udc80", "a\\r\\nb\\udc80")])
def test_text_in_a_csv_file_is_no_formula(results, tmp_path, label, stored):
    curve = results.curves[0]
    curve.label = curve.code = curve.modulation = label
    results.save_csv(tmp_path / "r.csv")
    with open(tmp_path / "r.csv", newline="", encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert [row["label"], row["code"], row["modulation"]] == [stored] * 3
    assert float(row["esn0"]) == curve.points[0].esn0 < 0


@pytest.mark.parametrize("text, shown", [
    (r"$5 and $\oops", r"$5 and $\oops"), ("_<b>&", "_<b>&"),
    ("a\x1b\udc80", r"a\x1b\udc80")])
def test_text_in_a_plot_stays_text(results, tmp_path, text, shown):
    results.curves[0].label = text
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sim.plot(results, tmp_path / "r.svg", title=text)
    drawn = ElementTree.parse(tmp_path / "r.svg").getroot().itertext()
    assert [each.strip() for each in drawn].count(shown) == 2


def test_a_label_cannot_drive_the_terminal(results, cli):
    results.curves[0].label = "a\x1b[2J"
    results.save("r.json")
    assert cli("sim", "--load", "r.json").out.startswith("a\\x1b[2J: 64 bits")


def test_curves_are_named_by_what_sets_them_apart(results):
    first, second, _ = results.curves
    third, fourth = copy.deepcopy(second), copy.deepcopy(first)
    third.decoder["scale"], fourth.fingerprint = 0.5, "abcdef0123456789"
    assert sim.Results([first, second, third, fourth]).labels() == [
        f"short-m3 map {first.fingerprint[:6]}",
        f"short-m3 min-log scale={second.decoder['scale']:g}",
        "short-m3 min-log scale=0.5", "short-m3 map abcdef"]


@pytest.mark.parametrize("kind, truetype, bitmap", [
    ("pdf", b"/FontFile2", b"/Type3"), ("eps", b"/FontType 42", b"to Type 3")])
def test_plots_embed_truetype_fonts(results, tmp_path, kind, truetype, bitmap):
    sim.plot(results, tmp_path / f"plot.{kind}")
    written = (tmp_path / f"plot.{kind}").read_bytes()
    assert truetype in written and bitmap not in written
    assert matplotlib.rcParams["pdf.fonttype"] == 3
