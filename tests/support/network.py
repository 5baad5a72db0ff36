"""Test hosts in network namespaces of their own, each behind a slow, lossy link.

The links start in the test process's own namespace, which has nothing else but loopback.
"""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from support.processes import wait_for
from support.scenarios import lacks

TOOLS = ("ip", "nft", "nsenter", "unshare", "vde_switch", "wirefilter")
HERE = "10.77.0.1"

ECHO = """
import socket
with socket.socket(type=socket.SOCK_DGRAM) as server:
    server.bind(("", 7777))
    while True:
        server.sendto(*server.recvfrom(64))
"""


def run(*command):
    subprocess.run([str(word) for word in command], check=True)


class Network:
    def __init__(self, folder):
        self._folder, self._children, self._links = folder, [], []

    def __enter__(self):
        if not all(map(shutil.which, TOOLS)):
            lacks("iproute2, nftables, vde-switch and vde-wirefilter")
        if Path("/proc/self/ns/net").readlink() == Path(f"/proc/{os.getppid()}/ns/net").readlink():
            lacks("the right to make network namespaces")
        self._add("fleet", "type", "bridge", "mcast_snooping", 0)
        run("ip", "address", "add", f"{HERE}/24", "dev", "fleet")
        return self

    def __exit__(self, *_):
        for child in self._children:
            child.kill()
            child.wait()
        for link in self._links:
            subprocess.run(["ip", "link", "delete", link], stderr=subprocess.DEVNULL)

    def add_host(self, number, delay_ms):
        """A host whose packets take that long, in each direction."""
        process = self._start("unshare", "--net", sys.executable, "-c", ECHO)
        host = Host(process.pid, number)
        ours = Path("/proc/self/ns/net").readlink()
        wait_for(lambda: Path(f"/proc/{process.pid}/ns/net").readlink() != ours, "its namespace")
        bridge, link, near, far = (f"{name}{number}" for name in ("side", "link", "near", "far"))
        self._add(bridge, "type", "bridge", "mcast_snooping", 0)
        self._add(
            link, "master", bridge, "type", "veth", "peer", "name", "eth0", "netns", process.pid
        )
        for tap, master in ((near, bridge), (far, "fleet")):
            run("ip", "tuntap", "add", tap, "mode", "tap")
            run("ip", "link", "set", tap, "master", master, "up")
            self._links.append(tap)
        for words in (
            f"address add {host.address}/24 dev eth0",
            "link set eth0 up",
            "link set lo up",
        ):
            run(*host.enter, "ip", *words.split())
        hub = self._folder / f"hub{number}"
        self._start("vde_switch", "--hub", "--tap", near, "--sock", hub)
        wait_for((hub / "ctl").exists, "the hub")
        self._start("wirefilter", "-v", f"{hub}:tap://{far}", "-d", delay_ms)
        return host

    def _add(self, name, *words):
        run("ip", "link", "add", name, *words)
        run("ip", "link", "set", name, "up")
        self._links.append(name)

    def _start(self, *command):
        words, quiet = [str(word) for word in command], subprocess.DEVNULL
        self._children.append(subprocess.Popen(words, stdin=subprocess.PIPE, stdout=quiet))
        return self._children[-1]


class Host:
    def __init__(self, pid, number):
        self.address, self._number = f"10.77.0.{number}", number
        self.enter = "nsenter", f"--net=/proc/{pid}/ns/net"

    def lose(self, per_cent):
        """Drop this share of the packets in each direction, on the way, so that no sender knows."""
        chance = "" if per_cent == 100 else f"numgen random mod 100 < {per_cent}"
        table = f"table netdev loss{self._number}"
        chains = "".join(
            f"chain {end} {{ type filter hook ingress device {end}{self._number} priority 0; "
            f"meta protocol ip {chance} drop; }}\n"
            for end in ("link", "near")
        )
        rules = f"add {table}\ndelete {table}\n{table} {{\n{chains}}}\n"
        subprocess.run(["nft", "-f", "-"], input=rules, text=True, check=True)

    def ping(self, count):
        """The round-trip times of the packets that came back."""
        with socket.socket(type=socket.SOCK_DGRAM) as client:
            client.settimeout(1.5)
            for _ in range(count):
                client.sendto(repr(time.monotonic()).encode(), (self.address, 7777))
                time.sleep(0.001)  # the relay's queue is short
            times = []
            try:
                while len(times) < count:
                    sent = float(client.recv(64))
                    times.append(time.monotonic() - sent)
            except TimeoutError:
                pass
            return times
