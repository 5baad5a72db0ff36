"""Keeps the tests' traffic on this machine, and apart from each other's."""

import ctypes
import fcntl
import os
import socket
import struct

CLONE_NEWNET = 0x40000000
SIOCSIFFLAGS = 0x8914
UP_AND_MULTICAST = 0x1 | 0x1000


def isolate(domain):
    os.environ.update(
        ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(domain), GZ_IP="127.0.0.1"
    )
    # Where it is permitted, this process and its children get a network with only loopback.
    if ctypes.CDLL(None).unshare(CLONE_NEWNET) == 0:
        with socket.socket() as control:
            fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", UP_AND_MULTICAST))
