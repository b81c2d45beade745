"""Where `scripts/install` puts a station, and how a command under sudo acts as its daemon does."""

import os
import pwd
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

USER, UNIT, WARD_UNIT = "restbeat", "restbeat.service", "restbeat-ward.service"
SETTINGS_FOLDER = Path("/etc/restbeat")
STATION_SETTINGS, WARD_SETTINGS = SETTINGS_FOLDER / "restbeat.yaml", SETTINGS_FOLDER / "ward.yaml"
SECRETS = SETTINGS_FOLDER / "secrets.env"
HOME = Path("/var/lib/restbeat")


def service_user() -> pwd.struct_passwd | None:
    with suppress(KeyError):
        return pwd.getpwnam(USER)
    return None


def use_the_units_environment() -> None:
    """Its secrets, and the state directory that settings without one get there."""
    os.environ["XDG_STATE_HOME"] = str(HOME / ".local/state")
    if "INVOCATION_ID" not in os.environ and os.access(SECRETS, os.R_OK):  # systemd has read them for a unit
        from dotenv import load_dotenv

        load_dotenv(SECRETS, interpolate=False)


@contextmanager
def as_the_daemon(state_dir: Path) -> Iterator[None]:
    """Root can open any device and file, so a check made as root would pass where the daemon fails."""
    user = service_user()
    if not (os.geteuid() == 0 and user and state_dir.is_dir() and state_dir.stat().st_uid == user.pw_uid):
        yield
        return
    groups, group = os.getgroups(), os.getgid()
    os.setgroups(os.getgrouplist(USER, user.pw_gid))
    os.setresgid(user.pw_gid, user.pw_gid, group)
    os.setresuid(user.pw_uid, user.pw_uid, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(group, group, group)
        os.setgroups(groups)
