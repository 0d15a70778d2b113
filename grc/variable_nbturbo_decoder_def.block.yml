# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_nbturbo_decoder_def
label: NB Turbo Decoder Definition
category: '[NB Turbo]/FEC API'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: klaimi-gf64
    options: [klaimi-gf64, 'gf16:k=5400,rate=1/2',
        'gf64:k=5400,rate=1/3', 'gf64:k=5400,rate=1/2',
        'gf64:k=5400,rate=2/3', 'gf64:k=1024,rate=1/2,crc=16', 'gf256:k=5400,rate=3/4',
        'gf256:k=64,rate=1/2', short-m4, mnb-gf4, dvb-rcs2]
    hide: ${ nbturbo.grc.check_code(code) }
-   id: algorithm
    label: Algorithm
    dtype: string
    default: auto
    options: [auto, map, min-log, bubble, bubble-c1, bubble-c2, bubble-c3]
    hide: ${ nbturbo.grc.check_decoder(code, algorithm, iterations, osd=osd) }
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
-   id: llr_scale
    label: LLR Scale
    dtype: real
    default: '0'
    hide: ${ 'none' if llr_scale else 'part' }
-   id: ndim
    label: Parallelism
    dtype: enum
    default: '0'
    options: ['0', '1', '2']
-   id: dim1
    label: Dimension 1
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) >= 1 else 'all' }
-   id: dim2
    label: Dimension 2
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) >= 2 else 'all' }

value: ${ nbturbo.fec_decoder(nbturbo.grc.code(code)) }

asserts:
- ${ nbturbo.grc.check_decoder(code, algorithm, iterations, osd=osd) }
- ${ llr_scale >= 0 }

templates:
    imports: from gnuradio import nbturbo
    var_make: |-
        self.${id} = ${id} = ${'[' * int(ndim)}nbturbo.fec_decoder(${code}, ${algorithm},
            ${iterations}, llr_scale=${llr_scale}, osd=${osd})\
        % if int(ndim) == 2:
         for _ in range(${dim2})]\
        % endif
        % if int(ndim) >= 1:
         for _ in range(${dim1})]
        % endif

documentation: |-
    A decoder for gr-fec's blocks: a float for each coded bit in, positive for a 1, and k bits out. On QAM, the NB Turbo Sample Decoder needs much less signal, because it weighs whole symbols.

    Code: a name, NAME:key=value,... or the path of a JSON code file. Add crc=16 for a CRC in each frame. `nbturbo codes` lists the names. Both ends need the same code.

    Algorithm: auto is the fastest that loses under 0.05 dB. map is exact.

    Max. Iterations: 0 is the code's own. A frame stops early once its CRC holds or its decisions settle.

    Reprocessing Order: ordered-statistics decoding of frames of up to 256 coded bits that do not settle. 0 is off.

    LLR Scale: what turns the floats into log-likelihood ratios, so 1 if they already are. 0 estimates it for each frame.

    Parallelism: 0 makes one object. 1 makes a list, for the threading of the Extended blocks. 2 makes a list of lists, for the BER Curve Generator, with Dimension 1 as its number of points.

file_format: 1
