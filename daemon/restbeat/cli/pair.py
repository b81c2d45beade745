"""`restbeat pair`."""

from typing import TYPE_CHECKING, Annotated, get_args

from typer import Option

from restbeat.cli import options
from restbeat.errors import InputError
from restbeat.system.installed import STATION_SETTINGS, WARD_SETTINGS

if TYPE_CHECKING:
    from restbeat.config import Settings
    from restbeat.storage.devices import Role

MAY = {
    "display": "watch and acknowledge",
    "carer": "watch, acknowledge, pause, and read the reports",
    "admin": "do everything, also change limits, export and erase",
}


def show_an_invitation(settings: "Settings", role: "Role", name: str | None) -> None:
    from restbeat.service.setup.dialogue import show_qr_code
    from restbeat.storage.devices import INVITATION_S, invite

    web = settings.web
    if not (web and (url := web.public_url())):
        raise InputError(
            "No phone can reach this page. Run restbeat setup --again, or set web: {host: 0.0.0.0, tls: true}."
        )
    if not (web.is_on_the_network or web.token or web.token_file or web.token_env):
        raise InputError("Behind a proxy this page lets everyone in, so a key would mean nothing. Set web.token first.")
    code = invite(settings.state_dir, role, name)
    show_qr_code(link := f"{url}/pair?code={code}")
    print(f"Scan this, or open {link}")
    print(f"The code {code} works once, for {INVITATION_S // 60} minutes. That phone or display may {MAY[role]}.")
    if web.tls:
        print(f"The browser warns that it does not know the certificate. Go on, or first install {url}/certificate.crt")


def pair(
    role: Annotated[str, Option(metavar="display|carer|admin", help="What it may do.")] = "carer",
    name: Annotated[str | None, Option(help="For the list of devices; by default the phone is asked.")] = None,
    ward: Annotated[bool, Option("--ward", help="For the installed ward's page.")] = False,
    config: options.Config = None,
    overrides: options.Overrides = None,
    state_dir: options.StateDir = None,
) -> None:
    """Let one more phone or display in, by a QR code."""
    from restbeat.outputs.commands import short_text
    from restbeat.storage.devices import Role

    if role.lower() not in get_args(Role):
        raise InputError(f"There is no role {role[:40]!r}. Choose from {', '.join(get_args(Role))}.")
    if not (config or state_dir):
        options.become_root_if_installed()
    config = options.or_installed(config, state_dir, WARD_SETTINGS if ward else STATION_SETTINGS)
    settings = options.settings_from(config, overrides, state_dir)
    show_an_invitation(settings, next(each for each in get_args(Role) if each == role.lower()), short_text(name))
