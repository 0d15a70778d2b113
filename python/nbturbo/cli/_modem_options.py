# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of `nbturbo modem`, and the checks that need nothing opened."""
import argparse
from ipaddress import ip_interface

from ..files.samples import FORMATS, Settings
from ..tnc.ports import MAX_DATA, endpoint
from ..utilities.arguments import real_number, whole_number
from . import _link, _radio
from ._link import hertz, number

_LEAST_MTU = {4: 68, 6: 1280}  # bytes, by the version of IP

# Flags that mean nothing without another.
_NEEDS = {"udp_to": "udp", "input": "output", "output": "input", "format": "input",
          "playback": "sound_card",
          **dict.fromkeys(("freq", "gain", "antenna", "bandwidth", "rx_device", "rx_freq",
                           "rx_gain", "rx_antenna"), "device")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --address N --peer N PROGRAMS... AIR [OPTION...]"
    _link.add_shared_arguments(parser)
    add = parser.add_argument
    add("--interval", type=number, default=1, metavar="S",
        help="between reports of the status (default: 1)")

    add = parser.add_argument_group("the link").add_argument
    add("--address", type=int, required=True, metavar="N", help="this end's, 0 to 254")
    add("--peer", type=int, required=True, metavar="N",
        help="the other end's; 255 broadcasts, with no acknowledgements")
    add("--waveform", choices=("single", "ofdm"), default="single",
        help="default: single; ofdm is for echoes")
    add("--mode", help="bits a symbol (default: follow the channel)")
    add("--level", type=number, default=0.25, help="RMS of full scale (default: 0.25)")
    add("--duplex", choices=("full", "half"),
        help="default: half with --ptt, a sound card, or one frequency; or else full")
    add("--turnaround", type=number, metavar="S",
        help="half duplex: the wait before it answers (default: --buffer, plus "
             "--ptt-tail with --ptt)")
    add("--timeout", type=number, metavar="S", help="packets fail after so long with no "
        "progress (default: 10, or 200,000 symbols if that is longer)")
    add("--call-sign", default="", metavar="TEXT",
        help="sent first, last, and at intervals while it transmits")
    add("--call-sign-interval", type=number, default=540, metavar="S",
        help="default: 540")
    add("--no-prepare", action="store_true", help="start at once, and build each code at "
        "its first use, which stalls the link for up to 0.2 s")

    add = parser.add_argument_group("towards programs; HOST is 127.0.0.1 unless given"
                                    ).add_argument
    add("--tun", type=ip_interface, metavar="ADDRESS/PREFIX",
        help="make a network interface, as in 10.73.0.1/24")
    add("--tun-name", default="nbt%d", metavar="NAME", help="default: nbt0, nbt1, ...")
    add("--mtu", type=int, default=1500, metavar="BYTES", help="default: 1500")
    add("--kiss", type=endpoint, metavar="[HOST:]PORT", help="serve KISS over TCP")
    add("--udp", type=endpoint, metavar="[HOST:]PORT", help="take datagrams here")
    add("--udp-to", type=endpoint, metavar="[HOST:]PORT",
        help="where those from the air go (default: to the last sender)")

    add = parser.add_argument_group("towards the air, unless by --device").add_argument
    add("--input", metavar="PATH", help="a pipe of the samples heard, or -")
    add("--output", metavar="PATH", help="a pipe for the samples to send, or -")
    add("--sound-card", metavar="NAME", help="as in plughw:1,0; implies --audio")
    add("--playback", metavar="NAME", help="another sound card, for sending")
    add("--buffer", type=number, metavar="S", help="how far the output runs ahead "
        "(default: 0.1; for pipes without --audio, 0.01)")
    add("--ptt", type=endpoint, metavar="[HOST:]PORT",
        help="key the transmitter through rigctld, whose usual port is 4532")
    add("--ptt-lead", type=number, default=0.1, metavar="S",
        help="from keying to the first burst, at least (default: 0.1)")
    add("--ptt-tail", type=number, default=0.1, metavar="S",
        help="from the last burst to releasing, at least (default: 0.1)")

    _radio.add_arguments(parser, transmit=False)
    add = parser.add_argument_group("the radio's receiver; --freq, --gain and --antenna "
                                    "are the transmitter's").add_argument
    add("--rx-device", metavar="DEVICE", help="default: --device")
    add("--rx-freq", type=hertz, metavar="HZ", help="default: --freq")
    add("--rx-gain", type=number, metavar="DB", help="default: the driver's")
    add("--rx-antenna", metavar="NAME", help="default: the driver's")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check(args: argparse.Namespace) -> None:
    for name, needed in _NEEDS.items():
        if getattr(args, name) is not None and getattr(args, needed) is None:
            raise ValueError(f"{_flag(name)} needs {_flag(needed)}")
    if not (args.tun or args.kiss or args.udp):
        raise ValueError("give programs a way in: --tun, --kiss or --udp")
    if [args.device, args.sound_card, args.input].count(None) != 2:
        raise ValueError("give one way to the air: --device, --sound-card, or --input "
                         "and --output")
    if args.device is not None:
        _radio.check_tuning(args)
    if args.input is not None:
        _link.refuse_same_file(args.input, args.output)
    if args.tun:
        whole_number(args.mtu, "--mtu", _LEAST_MTU[args.tun.version], MAX_DATA)
    for name, least, most in [("interval", 0.01, 86400), ("buffer", 0.001, 2),
                              ("turnaround", 0, 60), ("timeout", 0.1, 86400),
                              ("ptt_lead", 0, 5), ("ptt_tail", 0, 5),
                              ("call_sign_interval", 1, 86400)]:
        if getattr(args, name) is not None:
            real_number(getattr(args, name), _flag(name), least, most)


def settle(args: argparse.Namespace) -> Settings:
    """Checks the flags, and fills in the defaults that depend on others."""
    _check(args)
    audio = args.audio or args.sound_card is not None
    if audio and args.format and not FORMATS[args.format].real:
        raise ValueError(f"--audio needs a real --format, such as s16, not {args.format}")
    settings = _link.with_defaults(
        _link.flag_settings(args), Settings("s16" if audio else None), audio)
    if settings.rate is None:
        raise ValueError("the modem needs --rate, in samples a second")
    real_number(settings.sps, "--sps", 2, _link.MAX_SPS)
    if args.buffer is None:
        args.buffer = 0.01 if args.input is not None and not audio else 0.1
    if args.turnaround is None:
        args.turnaround = args.buffer + (args.ptt_tail if args.ptt else 0)
    one_frequency = args.device is not None and args.rx_freq in (None, args.freq)
    shared = args.ptt or args.sound_card is not None or one_frequency
    args.duplex = args.duplex or ("half" if shared else "full")
    return settings
