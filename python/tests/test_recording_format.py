# SPDX-License-Identifier: GPL-3.0-or-later
"""What SigMF's extension and WAV's comment say of a signal, against stored recordings."""
import json
import re
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "fixtures" / "recordings"
CONTENT = b"A stored recording.\n"
IQ = "--rate 48k --symbol-rate 12k --offset=-9k --rolloff 0.25"
AUDIO = "--audio --rate 8k --symbol-rate 1200 --offset 1700 --rolloff 0.5"
FLAGS = {"offset-1.1.0.sigmf-meta": f"{IQ} --format cs8", "iq-1.wav": IQ,
         "audio-1.wav": AUDIO}


def labels(path):
    """What a file says of its signal, found without the product's readers."""
    if path.suffix == ".wav":
        [comment] = re.findall(rb"INFOICMT....(nbturbo [^\0]*)", path.read_bytes(), re.S)
        version, *pairs = comment.decode().split()[1:]
        return {"version": version,
                **{key: round(float(value), 6)
                   for key, value in (pair.split("=") for pair in pairs)}}
    common = json.loads(path.read_text())["global"]
    return {key: value for key, value in common.items() if key != "core:recorder"}


@pytest.mark.parametrize("name, offset, sps", [
    ("offset-1.1.0.sigmf-meta", -9000, 4), ("iq-1.wav", -9000, 4),
    ("audio-1.wav", 1700, 20 / 3)])
def test_a_stored_recording_opens_with_no_flags(cli, name, offset, sps):
    outcome = cli("rx", STORED / name, "out", "--json")
    assert (outcome.status, outcome.err, Path("out").read_bytes()) == (0, "", CONTENT)
    used = outcome.json["recording"]
    assert (used["offset"], used["sps"]) == pytest.approx((offset, sps))


@pytest.mark.parametrize("name", FLAGS)
def test_tx_labels_its_recordings_as_the_stored_ones(cli, name):
    Path("in").write_bytes(CONTENT)
    assert cli("tx", "in", name, *FLAGS[name].split()).status == 0
    assert labels(Path(name)) == labels(STORED / name)
