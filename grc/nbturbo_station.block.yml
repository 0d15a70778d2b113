# SPDX-License-Identifier: GPL-3.0-or-later
id: nbturbo_station
label: NB Turbo Station
category: '[NB Turbo]'
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: int
    default: '1'
-   id: peer
    label: Peer
    dtype: int
    default: '2'
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '2'
-   id: level
    label: Level (RMS)
    dtype: real
    default: '0.25'
-   id: waveform
    label: Waveform
    dtype: string
    default: single
    options: [single, ofdm]
-   id: duplex
    label: Duplex
    dtype: string
    default: full
    options: [full, half]
    option_labels: [Full, Half]
-   id: turnaround
    label: Turnaround (symbols)
    dtype: real
    default: '1000'
    hide: ${ 'none' if duplex == 'half' else 'all' }
-   id: mode
    label: Mode (0 adapts)
    dtype: real
    default: '0'
    hide: ${ 'none' if mode else 'part' }
-   id: call_sign
    label: Call Sign
    dtype: string
    default: ''
    hide: ${ 'none' if call_sign else 'part' }
-   id: call_sign_interval
    label: Call Sign Interval (symbols)
    dtype: real
    default: '0'
    hide: ${ 'part' if call_sign else 'all' }
-   id: queue_time
    label: Queue Time (symbols)
    category: Protocol
    dtype: real
    default: '100000'
    hide: part
-   id: queue_bytes
    label: Queue Bytes
    category: Protocol
    dtype: int
    default: '1048576'
    hide: part
-   id: timeout
    label: Timeout (symbols)
    category: Protocol
    dtype: real
    default: '1000000'
    hide: part
-   id: broadcast_mode
    label: Broadcast Mode
    category: Protocol
    dtype: real
    default: '1'
    hide: part
-   id: redundancy
    label: Incremental Redundancy
    category: Protocol
    dtype: bool
    default: 'True'
    hide: part
-   id: stats_interval
    label: Stats Interval (symbols)
    category: Protocol
    dtype: real
    default: '16384'
    hide: part
-   id: seed
    label: Seed
    category: Protocol
    dtype: int
    default: '0'
    hide: part
-   id: prepare
    label: Build Codes Ahead
    category: Radio
    dtype: bool
    default: 'True'
    hide: part
-   id: lead
    label: Keying Lead (symbols)
    category: Radio
    dtype: real
    default: '0'
    hide: part
-   id: offset
    label: Offset (Hz)
    category: Radio
    dtype: real
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: rate
    label: Sample Rate
    category: Radio
    dtype: real
    default: '1'
    hide: ${ 'none' if offset else 'part' }
-   id: max_offset
    label: Max. Frequency Offset
    category: Radio
    dtype: real
    default: '0.1'
    hide: part
-   id: rolloff
    label: Roll-off
    category: Radio
    dtype: real
    default: '0.35'
    hide: part
-   id: peak
    label: Peak (dB; 0 suits the mode)
    category: Radio
    dtype: real
    default: '0'
    hide: ${ 'part' if waveform == 'ofdm' else 'all' }

inputs:
-   domain: stream
    label: rx
    dtype: complex
-   domain: message
    id: in
    optional: true

outputs:
-   domain: stream
    label: tx
    dtype: complex
-   domain: message
    id: out
    optional: true
-   domain: message
    id: failed
    optional: true
-   domain: message
    id: stats
    optional: true
-   domain: message
    id: ptt
    optional: true

asserts:
- ${ 0 <= address <= 254 }
- ${ 0 <= peer <= 255 and peer != address }
- ${ 2 <= sps <= 4096 }
- ${ 0 < level <= 1 }
- ${ 0 <= mode <= 6.5 and mode % 0.25 == 0 }
- ${ 0 < broadcast_mode <= 6.5 and broadcast_mode % 0.25 == 0 }
- ${ min(turnaround, lead, call_sign_interval, seed, max_offset) >= 0 }
- ${ min(queue_time, queue_bytes, timeout, stats_interval) >= 1 }
- ${ len(call_sign) <= 32 and call_sign.isascii() and call_sign.isprintable() }
- ${ rate > 0 and abs(offset) <= rate / 2 }
- ${ 0.1 <= rolloff <= 1 }
- ${ peak == 0 or 3 <= peak <= 20 }

templates:
    imports: from gnuradio import nbturbo
    make: |-
        nbturbo.station(${address}, ${peer}, ${sps}, ${level}, ${waveform}, ${duplex},
            turnaround=${turnaround}, mode=(${mode}) or None, call_sign=${call_sign},
            call_sign_interval=${call_sign_interval}, queue_time=${queue_time},
            queue_bytes=${queue_bytes}, timeout=${timeout},
            broadcast_mode=${broadcast_mode}, redundancy=${redundancy},
            stats_interval=${stats_interval}, seed=${seed}, lead=${lead},
            offset=${offset}, rate=${rate}, max_offset=${max_offset},
            rolloff=${rolloff}, peak=${peak}, prepare=${prepare})

documentation: |-
    One end of a two-way link. Put it between a radio's source and its sink: it gives one sample for each that it takes, and zeros between bursts. It finds its own mode, and adds redundancy until each frame decodes.

    PDUs on `in` come out of the peer's `out` once and in order, or else out of `failed`, with the reason queue_full or unacknowledged. A PDU whose metadata has broadcast = true goes to every station, once, with no answer.

    stats gives the mode, the SNR both ways, goodput, delay and counts. ptt gives true and false, to key a transmitter.

    Address, Peer: swap them at the other end. A peer of 255 makes every packet a broadcast.

    Duplex: full needs two frequencies. Half shares one: it listens before it talks, and waits for the Turnaround before it answers.

    Queue Time: PDUs are refused while those that wait would take longer to send.

    Timeout: packets fail when the link has made no progress for so long.

    Build Codes Ahead: takes a few seconds at the start. Without it, each new mode stalls the stream for up to 0.2 s.

file_format: 1
