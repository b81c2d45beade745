"""The names by which this machine is reached."""

import ipaddress
import socket
from contextlib import suppress
from pathlib import Path

EVERY_ADDRESS = ("0.0.0.0", "::")
MDNS_SOCKET = Path("/run/avahi-daemon/socket")
ANY_OTHER_HOST = ("192.0.2.1", 9)  # reserved for examples. It only picks a route, and nothing is sent


def ip_address_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with suppress(ValueError):
        return ipaddress.ip_address(host)
    return None


def is_loopback(host: str) -> bool:
    return host.lower() == "localhost" or bool((address := ip_address_of(host)) and address.is_loopback)


def own_address() -> str | None:
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(ANY_OTHER_HOST)
        return str(probe.getsockname()[0])
    return None


def own_names() -> list[str]:
    return [socket.gethostname(), f"{socket.gethostname()}.local"]


def name_on_the_network() -> str:
    """The `.local` name outlasts a change of address, but works only where the machine announces it."""
    return (None if MDNS_SOCKET.exists() else own_address()) or own_names()[1]
