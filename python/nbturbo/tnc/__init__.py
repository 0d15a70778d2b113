# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of `nbturbo modem`: a Station between programs and the air."""
