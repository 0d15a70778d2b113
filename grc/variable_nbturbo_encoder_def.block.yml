# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_nbturbo_encoder_def
label: NB Turbo Encoder Definition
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

value: ${ nbturbo.fec_encoder(nbturbo.grc.code(code)) }

asserts:
- ${ nbturbo.grc.check_code(code) }

templates:
    imports: from gnuradio import nbturbo
    var_make: |-
        self.${id} = ${id} = ${'[' * int(ndim)}nbturbo.fec_encoder(${code})\
        % if int(ndim) == 2:
         for _ in range(${dim2})]\
        % endif
        % if int(ndim) >= 1:
         for _ in range(${dim1})]
        % endif

documentation: |-
    A code for gr-fec's encoder blocks: k bits in, the codeword's bits out, one a byte. A packet for the Async or Tagged blocks must be one frame.

    Code: a name, NAME:key=value,... or the path of a JSON code file. Add crc=16 for a CRC in each frame. `nbturbo codes` lists the names. Both ends need the same code.

    Parallelism: 0 makes one object. 1 makes a list, for the threading of the Extended blocks. 2 makes a list of lists, for the BER Curve Generator, with Dimension 1 as its number of points.

file_format: 1
