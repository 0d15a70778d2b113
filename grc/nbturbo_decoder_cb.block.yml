# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_decoder_cb
label: NB Turbo Sample Decoder
category: '[NB Turbo]'
flags: [python, cpp]

parameters:
-   id: code
    label: Code
    dtype: string
    default: klaimi-gf64
    options: [klaimi-gf64, 'gf16:k=5400,bits=2', 'gf16:k=5400,bits=4',
        'gf16:k=5400,bits=6',
        'gf64:k=5400,rate=1/3', 'gf64:k=5400,rate=1/2',
        'gf64:k=5400,rate=2/3', 'gf64:k=1024,rate=1/2,crc=16', 'gf256:k=5400,rate=3/4',
        'gf256:k=64,rate=1/2', short-m4, mnb-gf4, dvb-rcs2]
    hide: ${ nbturbo.grc.check_code(code) }
-   id: modulation
    label: Modulation
    dtype: raw
    default: None
    options: [None, '"bpsk"', '"qpsk"', '"8psk"', '"16qam"', '"64qam"', '"256qam"',
        '"64qam-shaped"', '"256qam-shaped"']
    option_labels: [The code's own, BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM, 256-QAM,
        Shaped 64-QAM, Shaped 256-QAM]
    hide: ${ nbturbo.grc.check_modem(code, modulation) }
-   id: n0
    label: Noise Power
    dtype: real
    default: '0'
    hide: ${ 'all' if noise else 'none' }
-   id: algorithm
    label: Algorithm
    dtype: string
    default: auto
    options: [auto, map, min-log, bubble, bubble-c1, bubble-c2, bubble-c3]
    hide: ${ nbturbo.grc.check_decoder(code, algorithm, iterations, osd=osd, threads=threads) }
-   id: iterations
    label: Max. Iterations
    dtype: int
    default: '0'
    hide: ${ 'none' if iterations else 'part' }
-   id: osd
    label: Reprocessing Order
    dtype: int
    default: '0'
    hide: ${ 'none' if osd else 'part' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'none' if threads > 1 else 'part' }
-   id: align
    label: Align to Tag
    dtype: string
    default: '""'
    options: ['""', '"frame_start"']
    option_labels: ['No', frame_start]
    hide: ${ 'none' if align else 'part' }
-   id: gains
    label: Gain Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: noise
    label: Noise Power Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

# A hidden port keeps its number, so the second is the noise power if there are no gains.
inputs:
-   domain: stream
    dtype: complex
    label: in
-   domain: stream
    dtype: ${ 'complex' if gains else 'float' }
    label: channel
    hide: ${ not (gains or noise) }
-   domain: stream
    dtype: float
    label: noise
    hide: ${ not (gains and noise) }
-   domain: message
    id: n0
    optional: true

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ nbturbo.grc.check_modem(code, modulation) }
- ${ nbturbo.grc.check_decoder(code, algorithm, iterations, osd=osd, threads=threads) }
- ${ n0 >= 0 }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.decoder_cb(${code}, ${modulation}, ${n0}, ${algorithm}, ${iterations},
            threads=${threads}, osd=${osd}, align=${align},
            gains=${gains}, noise=${noise})
    callbacks:
    - set_n0(${n0})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/decoder_cb.h>']
    declarations: gr::nbturbo::decoder_cb::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::decoder_cb::make(
            ${cpp.code(code)}, ${cpp.modulation(code, modulation)}, ${cpp.value(n0)},
            ${cpp.value(algorithm)}, ${cpp.value(iterations)}, ${cpp.value(threads)},
            ${cpp.value(osd)}, ${cpp.value(align)},
            {bool(${cpp.value(gains)}), bool(${cpp.value(noise)})});
    callbacks:
    - <% from gnuradio.nbturbo import grc_cpp as cpp %>set_n0(${cpp.value(n0)})
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    The demapper and the decoder in one block, which is faster. The samples must be synchronised, and at the mapper's scale. The first byte of each frame has the tags frame_start, iterations and converged. A frame that did not converge comes out too, with errors.

    Code: a name, NAME:key=value,... or the path of a JSON code file. Add crc=16 for a CRC in each frame. `nbturbo codes` lists the names. Both ends need the same code.

    Modulation: a name or the path of a text file in quotes, a list of points indexed by label, or a Constellation Object.

    Noise Power: the total complex noise power, 10**(-EsN0/10) for samples at the mapper's scale. 0 estimates it for each frame. A variable or a message to n0 changes it while running.

    Algorithm: auto is the fastest that loses under 0.05 dB. map is exact.

    Max. Iterations: 0 is the code's own. A frame stops early once its CRC holds or its decisions settle.

    Reprocessing Order: ordered-statistics decoding of frames of up to 256 coded bits that do not settle. 0 is off.

    Threads: how many share the frames. The output is the same for any number.

    Align to Tag: a frame starts at each input tag with this key, and what comes before the first is dropped. Without one, the first item starts a frame.

    Gain Input: adds the port `channel`, with each sample's complex gain: sample = gain x point + noise. Give the samples as received, not equalised.

    Noise Power Input: adds a float port with each sample's noise power. It is `noise` beside the gains, and otherwise `channel`. After a zero-forcing equaliser the power is n0 / |gain|^2. Unless it is above 0, the sample is an erasure.

file_format: 1
