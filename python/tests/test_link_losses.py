# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver's count `lost` makes of the sequence numbers that it hears."""
import numpy as np
import pytest
from gnuradio.nbturbo import link


def in_turn(*senders):
    return [number for turn in zip(*senders) for number in turn]


def lost_in(numbers, pause=0):
    tx, receiver = link.Transmitter(6), link.Receiver(max_offset=0)
    for number in numbers:
        tx.sequence = number
        receiver.receive(np.pad(tx.transmit(b"x"), (pause, 0)))
    assert receiver.counts["packets"] == len(numbers)
    return receiver.counts["lost"]


@pytest.mark.parametrize("numbers", [
    in_turn(range(50), range(1000, 1050)), in_turn(range(20), range(10, 30)),
    in_turn(range(9), range(9)), in_turn(range(9), range(100, 109), range(200, 209)),
    [*range(10), *range(1000, 1010)],
    [39_998, 39_999, 0, 1], [39_998, 39_999, 1, 2], [7, 8, 9, 0, 1, 2],
    [0, 1, 1, 2], [0, 1, 2, 3, 4, 0, 5], [0, 2, 1, 3], [65_534, 65_535, 0, 1]])
def test_no_loss_is_invented(numbers):
    assert lost_in(numbers) == 0


@pytest.mark.parametrize("numbers, lost", [
    ([0, 1, 5, 6], 3), ([65_534, 1], 2), ([0, 200], 199), ([0, 1, 1, 3], 1),
    ([50, 51, 0, 1, 4], 2), (in_turn([0, 1, 3, 4], [100, 101, 102, 105]), 3),
    (in_turn([0, 3, 4], [100, 101, 102]), 2)])
def test_real_losses_are_counted(numbers, lost):
    assert lost_in(numbers) == lost


def test_a_long_gap_counts_if_there_was_time_to_send_it():
    assert lost_in([0, 1001], pause=700_000) == 1000
    assert lost_in([64_999, 1], pause=700_000) == 0
