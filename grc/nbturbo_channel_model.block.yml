# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_channel_model
label: NB Turbo Channel
category: '[NB Turbo]'
flags: [python, cpp]

parameters:
-   id: channel
    label: Channel
    dtype: string
    default: awgn
    options: [awgn, clicks, jammed, spur, gain-step, drift, echo, flat, vehicle, shortwave]
-   id: esn0_db
    label: Es/N0 (dB)
    dtype: real
    default: '10'
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '2'
-   id: level
    label: Input Level (RMS)
    dtype: real
    default: '0.25'
-   id: frequency_offset
    label: Frequency Offset
    dtype: real
    default: '0'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ -100 <= esn0_db <= 200 }
- ${ 1 <= sps <= 4096 }
- ${ 1e-6 <= level <= 1e6 }
- ${ abs(frequency_offset) <= sps / 2 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.channel_model(${channel}, ${esn0_db}, ${sps}, level=${level},
            frequency_offset=${frequency_offset}, seed=${seed}, length_tag=${length_tag})
    callbacks:
    - set_channel(${channel})
    - set_esn0_db(${esn0_db})
    - set_frequency_offset(${frequency_offset})

cpp_templates:
    includes: ['#include <cmath>', '#include <gnuradio/nbturbo/channel_model.h>']
    declarations: gr::nbturbo::channel_model::sptr ${id};
    make: |-
        <% from gnuradio.nbturbo import grc_cpp as cpp %>\
        this->${id} = gr::nbturbo::channel_model::make(
            ${cpp.value(channel)}, ${cpp.value(esn0_db)}, ${cpp.value(sps)}, ${cpp.value(level)},
            ${cpp.value(frequency_offset)}, ${cpp.value(seed)}, ${cpp.value(length_tag)});
    callbacks:
    - set_esn0_db(${esn0_db})
    - set_frequency_offset(${frequency_offset})
    packages: [gnuradio-nbturbo]
    link: ['gnuradio::gnuradio-nbturbo']

documentation: |-
    A simulated radio channel, to put between NB Turbo Packet TX and RX. Every channel adds Gaussian noise, and:

    clicks: single samples 15 dB above a symbol, one in 200 symbols
    jammed: noise 10 dB above the signal, over 3% of each burst
    spur: a carrier 10 dB above the signal
    gain-step: a step of 6 dB in each burst
    drift: a low satellite's Doppler rate
    echo: a second path as strong as the first, 1 to 10 symbols late
    flat: one fast Rayleigh path
    vehicle: three Rayleigh paths over 9 symbols
    shortwave: two Rayleigh paths 2 ms apart, at 2300 symbols a second

    Input Level: the transmitter's RMS amplitude, from which the noise is worked out.

    Frequency Offset: as a share of the symbol rate.

    Length Tag: marks the bursts for jammed, gain-step and drift. Without it, every 4096 symbols count as one.

file_format: 1
