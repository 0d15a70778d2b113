# SPDX-License-Identifier: GPL-3.0-or-later
"""What gr-fec's bit-level input loses on 64-QAM, even with exact likelihood ratios."""
import numpy as np
from gnuradio import blocks, fec, gr, nbturbo

FRAMES = 200

rng = np.random.default_rng(1)
code = nbturbo.Code("gf64:k=5400,rate=1/3")
modem = nbturbo.Modem(code, "64qam")
labels = np.unpackbits(np.arange(64, dtype=np.uint8)[:, None], axis=1)[:, 2:]
bits = rng.integers(0, 2, (FRAMES, code.k), np.uint8)
sent = modem.map(code.encode(bits))


def decode_bits(costs: np.ndarray) -> np.ndarray:
    likelihoods = np.exp(-costs)
    ratios = np.log((likelihoods @ labels + 1e-30) / (likelihoods @ (1 - labels) + 1e-30))
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    decoder = fec.extended_decoder(nbturbo.fec_decoder(code, llr_scale=1), None)
    graph.connect(blocks.vector_source_f(ratios.ravel()), decoder, sink)
    graph.run()
    return np.reshape(sink.data(), bits.shape)


for esn0_db in (5.4, 5.6, 5.8, 6.2, 6.4, 6.6):
    n0 = 10**(-esn0_db / 10)
    noise = rng.normal(size=sent.shape) + 1j * rng.normal(size=sent.shape)
    costs = modem.demap(sent + np.sqrt(n0 / 2) * noise, n0)
    lost = [(decoded != bits).any(axis=1).sum()
            for decoded in (nbturbo.Decoder(code).decode(costs).bits, decode_bits(costs))]
    print(f"{esn0_db} dB, {FRAMES} frames: {lost[0]} lost by symbol, {lost[1]} by bit")
