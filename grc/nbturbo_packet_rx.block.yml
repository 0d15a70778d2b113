# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_packet_rx
label: NB Turbo Packet RX
category: '[NB Turbo]'
flags: [python, cpp]

parameters:
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '2'
-   id: max_offset
    label: Max. Frequency Offset
    dtype: real
    default: '0.1'
    hide: part
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    label: symbols
    dtype: complex
    optional: true
-   domain: message
    id: out
    optional: true
-   domain: message
    id: stats
    optional: true

asserts:
- ${ 2 <= sps <= 64 }
- ${ 0 <= max_offset <= 0.25 }
- ${ 0.1 <= rolloff <= 1 }
- ${ 1 <= threads <= 256 }

templates:
    imports: from gnuradio import nbturbo
    make: nbturbo.packet_rx(${sps}, rolloff=${rolloff}, max_offset=${max_offset}, threads=${threads})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/packet_rx.h>']
    declarations: gr::nbturbo::packet_rx::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::packet_rx::make(
            ${cpp.value(sps)}, ${cpp.value(rolloff)}, ${cpp.value(max_offset)},
            ${cpp.value(threads)});
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    Finds and decodes the bursts of NB Turbo Packet TX, in any mode. Connect a radio's source straight to it, with the radio's AGC off: it needs no filter, gain control or loop before it.

    out gives a PDU for each packet that passes its CRC, with mode, sequence, snr, level, frequency_offset, clock_offset, iterations and position. stats gives the counts, losses included. symbols is for a constellation plot.

    Samples/Symbol: the sample rate over the transmitter's symbol rate. It may be fractional.

    Max. Frequency Offset: as a share of the symbol rate, up to 0.25. A narrower search is faster.

    Threads: that decode bursts. The packets and their order are the same for any number.

file_format: 1
