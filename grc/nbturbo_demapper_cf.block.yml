# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_demapper_cf
label: NB Turbo Demapper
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
    dtype: float
    vlen: ${ nbturbo.grc.code(code).q }

asserts:
- ${ nbturbo.grc.check_modem(code, modulation) }
- ${ n0 >= 0 }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.demapper_cf(${code}, ${modulation}, ${n0}, align=${align},
            gains=${gains}, noise=${noise})
    callbacks:
    - set_n0(${n0})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/demapper_cf.h>']
    declarations: gr::nbturbo::demapper_cf::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::demapper_cf::make(
            ${cpp.code(code)}, ${cpp.modulation(code, modulation)}, ${cpp.value(n0)},
            ${cpp.value(align)},
            {bool(${cpp.value(gains)}), bool(${cpp.value(noise)})});
    callbacks:
    - <% from gnuradio.nbturbo import grc_cpp as cpp %>set_n0(${cpp.value(n0)})
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    Turns samples into a vector of q costs for each symbol: -ln p(received | symbol). The samples must be synchronised, and at the mapper's scale. A NaN or infinite sample is an erasure.

    Code: a name, NAME:key=value,... or the path of a JSON code file. Add crc=16 for a CRC in each frame. `nbturbo codes` lists the names. Both ends need the same code.

    Modulation: a name or the path of a text file in quotes, a list of points indexed by label, or a Constellation Object.

    Noise Power: the total complex noise power, 10**(-EsN0/10) for samples at the mapper's scale. 0 estimates it for each frame. A variable or a message to n0 changes it while running.

    Align to Tag: a frame starts at each input tag with this key, and what comes before the first is dropped. Without one, the first item starts a frame.

    Gain Input: adds the port `channel`, with each sample's complex gain: sample = gain x point + noise. Give the samples as received, not equalised.

    Noise Power Input: adds a float port with each sample's noise power. It is `noise` beside the gains, and otherwise `channel`. After a zero-forcing equaliser the power is n0 / |gain|^2. Unless it is above 0, the sample is an erasure.

file_format: 1
