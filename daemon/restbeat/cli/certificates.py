"""`restbeat certificates`."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from restbeat.errors import InputError


def certificates(
    names: Annotated[
        list[str] | None, Argument(help="By which stations reach the broker; by default this machine's.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the three files go.")] = Path("/etc/mosquitto/certs"),
) -> None:
    """Make the certificates for a broker's TLS."""
    from restbeat.config.load import load_settings
    from restbeat.system.certificates import make_certificates
    from restbeat.system.files import PRIVATE_FILE, replacing
    from restbeat.system.network import own_address, own_names

    hosts = names or [*reversed(own_names()), *filter(None, [own_address()])]
    for host in hosts:
        load_settings(None, (), {"mqtt": {"host": host}})
    if (key := out / "broker.key").exists():
        raise InputError(f"{key} exists, and stations trust its certificate. To make new ones, move it away first.")
    pems = make_certificates([*hosts, "localhost", "127.0.0.1"])
    out.mkdir(parents=True, exist_ok=True)
    for path, text in (out / "ca.pem", pems.authority), (out / "broker.pem", pems.server), (key, pems.key):
        with replacing(path, PRIVATE_FILE if path == key else 0o644) as file:
            file.write(text)
    with suppress(LookupError, PermissionError):
        shutil.chown(key, "mosquitto")
    print(
        f"Wrote the certificates for {', '.join(hosts)}. Copy {out / 'ca.pem'} to each station, for mqtt.tls.ca_file."
    )
