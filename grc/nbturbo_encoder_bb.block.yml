# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_encoder_bb
label: NB Turbo Encoder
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

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ nbturbo.grc.check_code(code) }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.encoder_bb(${code})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/encoder_bb.h>']
    declarations: gr::nbturbo::encoder_bb::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::encoder_bb::make(
            ${cpp.code(code)});
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    Encodes packed bytes into symbols, one a byte. The bytes are cut into frames of k bits. Zeros fill the last frame when the stream ends, never on a pause. Each frame's first symbol has the tag frame_start.

    Code: a name, NAME:key=value,... or the path of a JSON code file. Add crc=16 for a CRC in each frame. `nbturbo codes` lists the names. Both ends need the same code.

file_format: 1
