# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_mapper_bc
label: NB Turbo Mapper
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

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ nbturbo.grc.check_modem(code, modulation) }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.mapper_bc(${code}, ${modulation})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/mapper_bc.h>']
    declarations: gr::nbturbo::mapper_bc::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::mapper_bc::make(
            ${cpp.code(code)}, ${cpp.modulation(code, modulation)});
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    Maps the encoder's symbols to complex samples with a mean energy of 1, at one sample a symbol.

    Code: a name, NAME:key=value,... or the path of a JSON code file. Add crc=16 for a CRC in each frame. `nbturbo codes` lists the names. Both ends need the same code.

    Modulation: a name or the path of a text file in quotes, a list of points indexed by label, or a Constellation Object.

file_format: 1
