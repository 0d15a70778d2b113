# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet link: the blocks packet_tx and packet_rx, and the same ends on arrays.

    samples = link.Transmitter(mode=2, sps=2).transmit(b"hello")
    for burst in link.Receiver(sps=2).receive(samples):
        print(burst.data, burst.snr)
"""
from .._link import CODEWORD_BYTES, MAX_PACKET, MAX_SPS, MODES, WAVEFORMS
from ..files.recording import Settings, open_recording, write_recording
from .blocks import packet_rx, packet_tx
from .ends import Burst, Receiver, Transmitter, modes
from .front_end import Downconverter, Upconverter
from .monitor import monitor
from .two_way import BROADCAST, Packet, Station, station

__all__ = ["CODEWORD_BYTES", "MAX_PACKET", "MAX_SPS", "MODES", "WAVEFORMS", "modes",
           "Burst", "Receiver", "Transmitter", "packet_rx", "packet_tx",
           "BROADCAST", "Packet", "Station", "station", "monitor",
           "Downconverter", "Upconverter",
           "Settings", "open_recording", "write_recording"]
