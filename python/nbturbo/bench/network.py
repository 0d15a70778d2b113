# SPDX-License-Identifier: GPL-3.0-or-later
"""TCP's rate through two modems in network namespaces, and a ping under that load."""
import argparse
import contextlib
import json
import re
import statistics
import subprocess
import time
from typing import Any, Iterator

from ..linktest.modems import ISOLATED, PATIENCE, Process, can_isolate, joined

_SERVER = "10.73.0.2"
_PING_INTERVAL = 0.2  # seconds
_WARM_UP = 2  # seconds of TCP before the first ping


@contextlib.contextmanager
def _started(modem: Process, *command: str) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(modem.inside(*command), stdout=subprocess.PIPE,
                          text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def _ping(modem: Process, count: int) -> list[float]:
    """The round trips in seconds. Until its deadline, ping would replace a lost one."""
    output = subprocess.run(
        modem.inside("ping", "-n", f"-c{count}", f"-i{_PING_INTERVAL}", f"-w{PATIENCE}",
                     _SERVER), capture_output=True, text=True).stdout
    return [float(delay) / 1e3 for number, delay
            in re.findall(r"icmp_seq=(\d+) .*time=([\d.]+)", output)
            if int(number) <= count]


def measure(symbol_rate: float, esn0_db: float, seconds: int,
            prepare: bool = True) -> dict[str, Any]:
    """`real_time` falls below 1 if the computer cannot keep up with the symbol rate."""
    with joined(["--tun", "10.73.0.1/24"], ["--tun", f"{_SERVER}/24"], prefix=ISOLATED,
                symbol_rate=symbol_rate, esn0_db=esn0_db,
                prepare=prepare) as (near, far), \
            _started(far, "iperf3", "-s1", "-B", _SERVER, "--forceflush") as server:
        assert server.stdout
        server.stdout.readline()  # it is listening
        idle, pings = _ping(near, 5), round(seconds / _PING_INTERVAL)
        first, start = near.status(), time.monotonic()
        with _started(near, "iperf3", "-J", "-c", _SERVER, "-l8K",
                      f"-t{seconds + _WARM_UP + 1}") as client:
            time.sleep(_WARM_UP)
            loaded = _ping(near, pings)
            tcp = json.loads(client.communicate(timeout=PATIENCE)[0])
        last, elapsed = near.status(), time.monotonic() - start
    if "error" in tcp or not (idle and loaded):
        raise OSError(tcp.get("error", "no ping was answered"))
    return {"tcp_bits_per_second": tcp["end"]["sum_received"]["bits_per_second"],
            "idle_ping": statistics.median(idle),
            "loaded_ping": statistics.median(loaded), "slowest_ping": max(loaded),
            "pings": pings, "pings_lost": pings - len(loaded), "failed": last["failed"],
            "real_time": (last["seconds"] - first["seconds"]) / elapsed}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--symbol-rate", type=float, default=500e3, metavar="HZ")
    parser.add_argument("--esn0", type=float, default=12, metavar="DB")
    parser.add_argument("--seconds", type=int, default=20, help="of pings under load")
    args = parser.parse_args()
    if not can_isolate():
        parser.error("this machine allows no network namespace with a TUN interface")
    print(json.dumps(measure(args.symbol_rate, args.esn0, args.seconds), indent=2))


if __name__ == "__main__":
    main()
