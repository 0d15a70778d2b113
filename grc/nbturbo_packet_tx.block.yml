# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_packet_tx
label: NB Turbo Packet TX
category: '[NB Turbo]'
flags: [python, cpp]

parameters:
-   id: waveform
    label: Waveform
    dtype: string
    default: '"classic"'
    options: ['"classic"', '"single"', '"ofdm"']
    option_labels: [Classic, Single carrier, OFDM]
-   id: mode
    label: Mode
    dtype: string
    default: '"2"'
    options: ['"0.25"', '"0.5"', '"0.75"', '"1"', '"1.25"', '"1.5"', '"1.75"', '"2"',
        '"2.25"', '"2.5"', '"2.75"', '"3"', '"3.25"', '"3.5"', '"3.75"', '"4"', '"4.25"',
        '"4.5"', '"4.75"', '"5"', '"5.25"', '"5.5"', '"5.75"', '"6"', '"6.25"', '"6.5"',
        '"paper"']
    option_labels: [0.25 bits a symbol, 0.5 bits a symbol, 0.75 bits a symbol,
        1 bit a symbol, 1.25 bits a symbol, 1.5 bits a symbol, 1.75 bits a symbol,
        2 bits a symbol, 2.25 bits a symbol, 2.5 bits a symbol, 2.75 bits a symbol,
        3 bits a symbol, 3.25 bits a symbol, 3.5 bits a symbol, 3.75 bits a symbol,
        4 bits a symbol, 4.25 bits a symbol, 4.5 bits a symbol, 4.75 bits a symbol,
        5 bits a symbol, 5.25 bits a symbol, 5.5 bits a symbol, 5.75 bits a symbol,
        6 bits a symbol, 6.25 bits a symbol, 6.5 bits a symbol, Klaimi's code]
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
-   id: shaping
    label: Shaping
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if shaping else 'none' }
-   id: packet_size
    label: Packet Size
    dtype: int
    default: '671'
    hide: part
-   id: input_length_tag
    label: Input Length Tag
    dtype: string
    default: ''
    hide: ${ 'none' if input_length_tag else 'part' }
-   id: follow_metadata
    label: Follow Metadata
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if follow_metadata else 'none' }
-   id: level
    label: RMS Level
    dtype: real
    default: '0.25'
    hide: part
-   id: peak
    label: Peak (dB)
    dtype: real
    default: '0'
    hide: ${ 'part' if waveform == 'ofdm' else 'all' }
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
-   id: length_tag
    label: Length Tag
    category: Radio
    dtype: string
    default: packet_len
    hide: part
-   id: padding
    label: Padding
    category: Radio
    dtype: int
    default: '0'
    hide: ${ 'none' if padding else 'part' }
-   id: continuous
    label: Continuous
    category: Radio
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if continuous else 'part' }
-   id: tail
    label: Tail
    category: Radio
    dtype: int
    default: '5242880'
    hide: ${ 'part' if continuous else 'all' }
-   id: queue_depth
    label: Queue Depth
    category: Radio
    dtype: int
    default: '4096'
    hide: part

inputs:
-   domain: stream
    label: bytes
    dtype: byte
    optional: true
-   domain: message
    id: in
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ mode in nbturbo.link.modes(waveform) }
- ${ peak == 0 or 3 <= peak <= 20 }
- ${ 2 <= sps <= 4096 }
- ${ rate > 0 and abs(offset) / rate <= 0.5 - (1 + rolloff) / (2 * sps) }
- ${ 1 <= packet_size <= 65535 }
- ${ 0 < level <= 1 }
- ${ 0.1 <= rolloff <= 1 }
- ${ padding >= 0 }
- ${ tail >= 0 }
- ${ queue_depth >= 1 }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.packet_tx(${mode}, ${sps}, rolloff=${rolloff}, shaping=${shaping},
            level=${level}, packet_size=${packet_size}, padding=${padding},
            continuous=${continuous}, length_tag=${length_tag}, queue_depth=${queue_depth},
            tail=${tail}, follow_metadata=${follow_metadata},
            input_length_tag=${input_length_tag}, offset=${offset}, rate=${rate},
            waveform=${waveform}, peak=${peak})
    callbacks:
    - set_mode(${mode})
    - set_shaping(${shaping})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/packet_tx.h>']
    declarations: gr::nbturbo::packet_tx::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::packet_tx::make(
            ${cpp.value(mode)}, ${cpp.value(sps)}, ${cpp.value(rolloff)},
            ${cpp.value(shaping)}, ${cpp.value(level)}, ${cpp.value(packet_size)},
            ${cpp.value(padding)}, ${cpp.value(continuous)}, ${cpp.value(length_tag)},
            ${cpp.value(queue_depth)}, ${cpp.value(tail)},
            ${cpp.value(follow_metadata)}, ${cpp.value(input_length_tag)},
            (${cpp.value(offset)}) / double(${cpp.value(rate)}),
            ${cpp.value(waveform)}, ${cpp.value(peak)});
    callbacks:
    - <% from gnuradio.nbturbo import grc_cpp as cpp %>set_mode(${cpp.value(mode)})
    - <% from gnuradio.nbturbo import grc_cpp as cpp %>set_shaping(${cpp.value(shaping)})
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    Turns each PDU of 1 to 65,535 bytes, or the next piece of a byte stream, into a burst for NB Turbo Packet RX. Connect the output straight to a radio's sink.

    A byte stream waits for the radio and loses nothing. PDUs cannot wait: those that meet a full queue are dropped and counted. A PDU's metadata may give mode, shaping and tx_time; and except on Classic, source, destination and kind.

    Waveform: Single carrier for a line of sight, satellites, flat fading and clicks. OFDM for echoes. Classic for receivers of release 1.0; it has the modes 0.5, 1 to 6 and Klaimi's code alone.

    Mode: the payload's bits a symbol. Mode 0.5 needs an Es/N0 of about -3 dB, mode 2 about 6 dB and mode 6 about 20 dB. The receiver learns the mode from each burst.

    Offset: where the signal lies, from the middle of the band. It needs the Sample Rate; if that is 1, the offset is a share of it. For real audio around the offset, put Complex To Real after this block.

    Shaping: gains a few tenths of a dB in modes 2 to 6, but raises the peaks. Switch it off if the amplifier's peak is the limit.

    Packet Size: the bytes of the stream in each packet. 671 fill one codeword of Classic, and 2044 one of the others.

    Input Length Tag: for a tagged stream, the key of its length tags, such as packet_len. Each of its packets is then one burst.

    Follow Metadata: No ignores a PDU's metadata. A relay needs that, or it sends in the mode that it heard.

    RMS Level: lowered where peaks could pass 1, so 1 gives the most that never clips.

    Peak: of OFDM, over its mean power, from 3 to 20. 0 suits it to the mode.

    Length Tag: for a sink that is given the same name. UHD sinks need none: they use tx_sob and tx_eob, which are set too.

    Padding: zeros after each burst, for a radio that sends only full buffers.

    Continuous: zeros between bursts, for a radio with no burst mode. Use it with Soapy sinks, and leave the sink's length tag empty.

    Tail: the zeros that end a continuous stream. A radio discards its queue when the flowgraph ends, and the default is longer than a LimeSDR's.

file_format: 1
