# SPDX-License-Identifier: GPL-3.0-or-later
"""The Soapy driver in lib/tests/soapy, which stands in for four radios."""
import collections
import pathlib
import shutil

import numpy as np

Settings = collections.namedtuple("Settings", "rate freq gain bandwidth agc antenna")


class Air:
    """Hides every real driver, and makes the file `in` in a new working directory."""

    def __init__(self, directory, monkeypatch):
        assert "SoapySDR/modules" not in pathlib.Path("/proc/self/maps").read_text()
        build = pathlib.Path(shutil.which("nbturbo")).parents[1]
        self.path = directory / "air"
        monkeypatch.setenv("SOAPY_SDR_ROOT", str(directory))
        monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(build / "soapy"))
        monkeypatch.setenv("NBTURBO_TEST_RADIO", f"path={self.path},patient=1")
        monkeypatch.chdir(directory)
        self.data = np.random.default_rng(1).bytes(15_000)
        pathlib.Path("in").write_bytes(self.data)

    def settings(self, end):
        """What the last stream of this end, "tx" or "rx", ran with."""
        *numbers, antenna = self.path.with_suffix(f".{end}").read_text().split()
        return Settings(*map(float, numbers), antenna)
