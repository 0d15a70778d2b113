# SPDX-License-Identifier: GPL-3.0-or-later
"""Input past each limit is refused with its cause, in a process with little memory."""
import json
import subprocess
import sys

CODE = {"version": 1, "field": 64, "component": {"a1": 41, "a2": 2}, "words": 900}

CASES = {
    "Code('klaimi-gf64:words=4000000000')": "words",
    "Code('gf64:k=4000000000')": "65536",
    "Code('gf64:n=4000000000')": "n must",
    "Code('binary16:octal=37777777777/1')": "trellis limit",
    "Code({**CODE, 'words': 10**12})": "words",
    "Code({**CODE, 'extension': 10**9})": "extension",
    "Code({**CODE, 'field': 256, 'component': {'feedback': [1, 1, 1, 1, 2],"
    " 'forward': [[1, 0, 0, 0, 1]]}})": "trellis limit",
    "Code('huge.json')": "MiB",
    "Code('deep.json')": "nest",
    "load_interleaver('huge.json')": "MiB",
    "Code('short-m4').encode([0] * 64, 0, 10**10)": "count",
    "Decoder('short-m4', iterations=10**9)": "iterations",
    "Decoder('short-m4', threads=10**6)": "threads",
    "Decoder('rsc-gf64-c3:q=256,words=131072', threads=256)": "limit of 2048",
    "Decoder('klaimi-gf64', osd=2)": "256",
    "Modem('short-m4', [1] * 8192)": "4096",
    "Code('nested.json')": "nest",
    "Code('wide.json')": "1048576 lists",
    "Code('/dev/zero')": "MiB",
    "load_constellation('wide.json')": "1310720",
    "sim.Results.load('huge.json')": "128 MiB",
    "sim.Results.load('deep.json')": "nest",
    "recording.read_metadata('huge.json')": "16 MiB",
    "recording.read_metadata('deep.json')": "nest",
    "link.Transmitter().transmit(bytes(65536))": "65535",
    "packet_tx(packet_size=65536)": "65535",
    "packet_tx(queue_depth=2**32)": "queue_depth",
    "packet_tx(sps=1e9)": "4096",
    "packet_rx(1e9)": "4096",
}

CHILD = """
import json, resource, sys
from gnuradio.nbturbo import *
from gnuradio.nbturbo import link, sim
from gnuradio.nbturbo.files import recording
CODE, calls = json.load(sys.stdin)
with open("/proc/self/statm") as statm:
    cap = int(statm.read().split()[0]) * resource.getpagesize() + (200 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for call in calls:
    try:
        print("accepted", eval(call))
    except ValueError as error:
        print(error)
"""


def test_refusals_need_little_memory(tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(1 << 32)
    (tmp_path / "deep.json").write_text("[" * 500_000)
    (tmp_path / "nested.json").write_text("[" * 1001 + "]" * 1001)
    (tmp_path / "wide.json").write_text("[" + "[1]," * 2**21 + "[1]]")
    done = subprocess.run([sys.executable, "-c", CHILD], cwd=tmp_path, text=True,
                          input=json.dumps([CODE, list(CASES)]), capture_output=True)
    assert done.returncode == 0, done.stderr
    answers = done.stdout.splitlines()
    assert len(answers) == len(CASES)
    for (call, cause), answer in zip(CASES.items(), answers):
        assert cause in answer and not answer.startswith("accepted"), call
