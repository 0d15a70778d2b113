# SPDX-License-Identifier: GPL-3.0-or-later
"""The test bench: simulated radios and channels, trials and demonstrations."""
