"""The part of `setup` that asks how an alarm is to reach someone."""

import asyncio
import secrets
from urllib.parse import urlsplit

from restbeat.config.load import Tree, load_settings
from restbeat.errors import InputError
from restbeat.outputs.phones.phone import Phone
from restbeat.outputs.speaker import default_device
from restbeat.service.setup.dialogue import Dialogue, say, show_qr_code
from restbeat_hw.board import open_gpio
from restbeat_hw.errors import HardwareError

PUBLIC_NTFY = "https://ntfy.sh"
# As docs/install.md wires them.
BUZZER_AND_BUTTON = {"buzzer": {"pin": 12}, "led": {"pin": 16}, "button": {"pin": 5}}
NEW_RELAY = {"pin": 6, "active_low": True, "mode": "fail-safe"}
RELAY_WIRING = (
    "The relay is on pin 6 and fail-safe, so it also calls when the station stops or has no power. A line that calls "
    "on closing goes to COM and NC."
)
WHO_COULD_READ = (
    "Whoever runs {server} can read these messages, and so can anyone who learns the topic. They hold the name that "
    "you gave, and what is wrong. A server of your own keeps them private."
)
PHONES = ("The free app ntfy", "Another service, by its Apprise URL", "None")


def _has_pins(tree: Tree) -> bool:
    try:
        return bool((tree.get("pins") or {}).get("emulate") or open_gpio())
    except HardwareError:
        return False


def ask_for_pins(tree: Tree, dialogue: Dialogue, nurse_call: bool | None, buzzer: bool | None) -> None:
    """What the settings already have keeps its pin and its mode, as it is wired for those."""
    pins, has_pins = tree.get("pins") or {}, _has_pins(tree)
    if not has_pins and (nurse_call or buzzer):
        raise InputError("A nurse call and a buzzer need the pins of a Raspberry Pi. Leave those flags out here.")
    if "relay" not in pins and dialogue.yes(nurse_call, "Is there a nurse call to connect?", False):
        print(RELAY_WIRING if has_pins else "That needs a relay on the pins of a Raspberry Pi, so none is set up.")
        pins |= {"relay": dict(NEW_RELAY)} if has_pins else {}
    if has_pins and "buzzer" not in pins and dialogue.yes(buzzer, "Are a buzzer, an LED and a button wired?", False):
        pins = BUZZER_AND_BUTTON | pins
    tree |= {"pins": pins} if pins else {}


def ask_for_a_speaker(tree: Tree, dialogue: Dialogue, speaker: bool | None) -> None:
    """One that is not there would be a fault for good, so it is offered only where it takes sound."""
    device, given = asyncio.run(default_device()), tree.get("speaker") or {}
    can_play = bool(device or given)
    if dialogue.yes(speaker if can_play else bool(speaker), "Play alarms through this machine's loudspeaker?", True):
        tree["speaker"] = ({"device": device} if device else {}) | given


def _ntfy_entry(server: str, dialogue: Dialogue) -> str:
    parts, topic = urlsplit(server if "://" in server else f"https://{server}"), f"restbeat-{secrets.token_hex(12)}"
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/"):
        raise InputError(f"Name the ntfy server alone, as in {PUBLIC_NTFY}.")
    host, is_secure = parts.netloc.rpartition("@")[2], parts.scheme == "https"
    print(WHO_COULD_READ.format(server=host))
    show_qr_code(f"ntfy://{host}/{topic}{'' if is_secure else '?secure=false'}")
    print(f"Install the app ntfy, and scan this or subscribe to {parts.scheme}://{host}/{topic}")
    dialogue.pause("Let its highest priority override Do Not Disturb.")
    return f"ntfy{'s' * is_secure}://{parts.netloc}/{topic}?mode=private&image=no"


def _checked(url: str) -> str:
    Phone(1, load_settings(None, (), {"notify": [url]}).notify[0])
    return url


def _ask_for_a_phone(dialogue: Dialogue) -> list[str]:
    while True:
        try:
            choice = dialogue.number("How is a phone to be told?", list(PHONES))
            if choice == 0:
                return [_ntfy_entry(dialogue.text(None, "The ntfy server", PUBLIC_NTFY), dialogue)]
            return [_checked(dialogue.text(None, "Its URL"))] if choice == 1 else []
        except InputError as error:
            say(str(error))


def ask_for_phones(tree: Tree, dialogue: Dialogue, ntfy: str | None, urls: list[str], morning: bool | None) -> None:
    """With no answer there is none, as a topic that no phone follows would pass for a way to reach someone."""
    urls = [*map(_checked, urls), *([_ntfy_entry(ntfy, dialogue)] if ntfy else [])]
    if dialogue.asks and not (urls or tree.get("notify")):
        urls = _ask_for_a_phone(dialogue)
    if urls:
        wants = dialogue.yes(morning, "Send it a line about the night each morning?", False)
        news = {"news": ["notices", "faults", "nights"]} if wants else {}
        tree["notify"] = [*(tree.get("notify") or ()), *({"url": url} | news for url in urls)]


def ask_for_a_page(tree: Tree, dialogue: Dialogue, network: bool | None, by_default: bool) -> None:
    web = {"port": 8080} | (tree.get("web") or {})
    question = "Open the page to phones on this network? Only those that you pair get in"
    if "host" not in web and dialogue.yes(network, question, by_default):
        web = {"host": "0.0.0.0", "tls": True} | web
    tree["web"] = web
