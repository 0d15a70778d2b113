# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_decoder_fb
label: NB Turbo Decoder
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

inputs:
-   domain: stream
    dtype: float
    vlen: ${ nbturbo.grc.code(code).q }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ nbturbo.grc.check_decoder(code, algorithm, iterations, osd=osd, threads=threads) }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.decoder_fb(${code}, ${algorithm}, ${iterations}, threads=${threads},
            osd=${osd}, align=${align})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/decoder_fb.h>']
    declarations: gr::nbturbo::decoder_fb::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::decoder_fb::make(
            ${cpp.code(code)}, ${cpp.value(algorithm)}, ${cpp.value(iterations)},
            ${cpp.value(threads)}, ${cpp.value(osd)}, ${cpp.value(align)});
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    Decodes vectors of q costs into packed bytes. The first byte of each frame has the tags frame_start, iterations and converged. A frame that did not converge comes out too, with errors.

    Code: a name, NAME:key=value,... or the path of a JSON code file. Add crc=16 for a CRC in each frame. `nbturbo codes` lists the names. Both ends need the same code.

    Algorithm: auto is the fastest that loses under 0.05 dB. map is exact.

    Max. Iterations: 0 is the code's own. A frame stops early once its CRC holds or its decisions settle.

    Reprocessing Order: ordered-statistics decoding of frames of up to 256 coded bits that do not settle. 0 is off.

    Threads: how many share the frames. The output is the same for any number.

    Align to Tag: a frame starts at each input tag with this key, and what comes before the first is dropped. Without one, the first item starts a frame.

file_format: 1
