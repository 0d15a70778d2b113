# SPDX-License-Identifier: GPL-3.0-or-later
import collections
import json
import signal

import hypothesis
import numpy as np
import pytest

from gnuradio.nbturbo.cli import main

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None,
                                     database=None, max_examples=60,
                                     suppress_health_check=list(hypothesis.HealthCheck))
hypothesis.settings.load_profile("seeded")

# A shell starts its background jobs with SIGINT ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(collections.namedtuple("Outcome", "status out err")):
    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs `nbturbo WORD...` in this process, in an empty directory."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return Outcome(status, *capfd.readouterr())

    return run
