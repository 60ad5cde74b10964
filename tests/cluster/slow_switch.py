"""usage: slow_switch.py MILLISECONDS PORT=ADDRESS...

Creates a tun device for each port, and hands each IPv4 packet to the port of its address, that much later.
Not every kernel has netem. wirefilter knows only whole milliseconds, and its small frames cost most of the bandwidth.
"""
import collections
import contextlib
import fcntl
import os
import select
import socket
import struct
import sys
import time

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454ca, 0x1, 0x1000
LARGEST_PACKET = 65535
DESTINATION = slice(16, 20)  # in an IPv4 header


def open_port(name):
    port = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(port, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
    return port


def relay(ports, seconds):
    held = collections.deque()
    while True:
        patience = max(0, held[0][0] - time.monotonic()) if held else None
        for port in select.select(ports.values(), [], [], patience)[0]:
            try:
                held.append((time.monotonic() + seconds, os.read(port, LARGEST_PACKET)))
            except OSError:  # its host has gone
                ports = {address: other for address, other in ports.items() if other != port}
        while held and held[0][0] <= time.monotonic():
            packet = held.popleft()[1]
            with contextlib.suppress(KeyError, OSError):  # nobody is there
                os.write(ports[packet[DESTINATION]], packet)


if __name__ == "__main__":
    # Ranks poll on every core. Without precedence over them, a packet would wait for the end of a time slice.
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    pairs = (word.split("=") for word in sys.argv[2:])
    opened = {socket.inet_aton(address): open_port(name) for name, address in pairs}
    print("ready", flush=True)
    relay(opened, float(sys.argv[1]) / 1000)
