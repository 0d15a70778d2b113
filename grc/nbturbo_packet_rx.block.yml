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
-   id: offset
    label: Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: rate
    label: Sample Rate
    dtype: real
    default: '1'
    hide: ${ 'none' if offset else 'part' }
-   id: max_offset
    label: Max. Frequency Offset
    dtype: real
    default: '0.1'
    hide: part
-   id: waveforms
    label: Waveforms
    dtype: string
    default: ''
    hide: ${ 'none' if waveforms else 'part' }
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
- ${ 2 <= sps <= 4096 }
- ${ rate > 0 and abs(offset) <= rate / 2 }
- ${ 0 <= max_offset <= sps / 2 }
- ${ 0.1 <= rolloff <= 1 }
- ${ 1 <= threads <= 256 }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.packet_rx(${sps}, rolloff=${rolloff}, max_offset=${max_offset},
            threads=${threads}, offset=${offset}, rate=${rate}, waveforms=${waveforms})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/packet_rx.h>']
    declarations: gr::nbturbo::packet_rx::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::packet_rx::make(
            ${cpp.value(sps)}, ${cpp.value(rolloff)}, ${cpp.value(max_offset)},
            ${cpp.value(threads)},
            (${cpp.value(offset)}) / double(${cpp.value(rate)}), ${cpp.value(waveforms)});
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    Finds and decodes the bursts of NB Turbo Packet TX, in any waveform and mode. Connect a radio's source straight to it, with the radio's AGC off: it needs no filter, gain control or loop before it.

    out gives a PDU for each packet that passes its CRC, with mode, sequence, snr, level, frequency_offset, clock_offset, iterations and position. stats gives the counts, losses included. symbols is for a constellation plot.

    Samples/Symbol: the sample rate over the transmitter's symbol rate. It may be fractional.

    Offset: where the signal lies, from the middle of the band. It needs the Sample Rate; if that is 1, the offset is a share of it. For real audio, put Float To Complex before this block.

    Max. Frequency Offset: searched around that, as a share of the symbol rate. A narrower search is faster. Above 0.25 the block finds one signal and follows it, as a satellite needs; half of Samples/Symbol is the whole band.

    Waveforms: those to hear, such as single,ofdm. Empty is all. Fewer are faster.

    Threads: that decode bursts. The packets and their order are the same for any number.

file_format: 1
