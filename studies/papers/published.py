# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates from elsewhere, as {dB: frame error rate}."""

# klaimi-gf64 over Es/N0, from a separate prototype decoder: at most 8 iterations, a stop
# when the frame is right, and 100 errors or 20,000 frames a point (3,000 for bubble).
PROTOTYPE = {
    "map": {5.8: 4.6e-1, 6.0: 6.7e-2, 6.1: 1.7e-2, 6.2: 5.1e-3},
    "min-log": {6.0: 3.5e-1, 6.2: 3.7e-2, 6.3: 6.2e-3},
    "bubble-c2": {6.1: 1.4e-1, 6.2: 3.9e-2, 6.3: 7.0e-3},
    "bubble-c3": {6.1: 2.5e-1, 6.2: 5.8e-2, 6.3: 1.1e-2},
}

# The DVB-RCS2 code of 1504 bits at rate 1/2 over Eb/N0, from AFF3CT's reference curves
# (aff3ct/error_rate_references): max-log, 8 iterations, without the 0.09 dB of its CRC.
AFF3CT_RCS2 = {1.11: 1.1e-1, 1.31: 1.2e-2, 1.51: 5.9e-4}

# A (128, 64) polar code with CRC-7 and a list of 32, over Eb/N0, read off a figure in
# gdurisi/fbl-notes.
POLAR = {2.79: 1e-3, 3.33: 1e-4}
