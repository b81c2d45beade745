"""What Apprise does not do with an ntfy server: a scheduled message that can be replaced, and the day's allowance.

Each call blocks, and raises OSError or ValueError if the server does not answer as ntfy does.
"""

import base64
import json
import ssl
import urllib.error
import urllib.request
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from restbeat.outputs.phones.phone import Phone
from restbeat.outputs.phones.services import is_ntfy

if TYPE_CHECKING:
    from apprise import NotifyBase

ANSWER_S = 10
LARGEST_ANSWER = 65_536
NO_SUCH_ROUTE = (400, 404, 405)
DAY_S = 86_400
KEPT_SHARE = 0.5  # of a day's allowance, which is left to alarms


@dataclass(frozen=True)
class Allowance:
    """A server counts the messages of all who share an address, from midnight UTC."""

    messages: int
    remaining: int

    @property
    def spare(self) -> float:
        return self.remaining - KEPT_SHARE * self.messages

    def pace_s(self, now_s: float) -> float:
        """The time between messages at which the spare ones last until the count begins anew."""
        return (DAY_S - now_s % DAY_S) / max(self.spare, 1)


class NtfyTopic:
    def __init__(self, service: "NotifyBase") -> None:
        own = vars(service)
        port = f":{own['port']}" if own["port"] else ""
        private = f"http{'s' * own['secure']}://{own['host']}{port}"
        self.server = private if own["mode"] == "private" else "https://ntfy.sh"
        self.name: str = own["topics"][0]
        login = base64.b64encode(f"{own['user']}:{own['password'] or ''}".encode()).decode()
        secret = f"Bearer {own['token']}" if own["auth"] == "token" else own["user"] and f"Basic {login}"
        self._headers = {"Authorization": secret} if secret else {}
        self._verifies = bool(own["verify_certificate"])

    def allowance(self) -> Allowance:
        account = self._ask("GET", "v1/account")
        try:
            return Allowance(int(account["limits"]["messages"]), int(account["stats"]["messages_remaining"]))
        except (KeyError, TypeError):
            raise ValueError("the server states no allowance") from None

    def replaces_messages(self) -> bool:
        """Asked by deleting a message that does not exist, which no phone shows."""
        try:
            return self.cancel("restbeat-probe")
        except urllib.error.HTTPError as error:
            if error.code in NO_SUCH_ROUTE:
                return False
            raise

    def schedule(self, sequence: str, title: str, body: str, after_s: float, urgent: bool) -> None:
        """An older server does not know this route, so it can never be left with a message that stays."""
        query = urlencode({"title": title, "delay": f"{after_s:.0f}s", "priority": "max" if urgent else "default"})
        self._ask("POST", f"{self.name}/{sequence}?{query}", body.encode())

    def cancel(self, sequence: str) -> bool:
        return bool(self._ask("DELETE", f"{self.name}/{sequence}").get("sequence_id") == sequence)

    def _ask(self, method: str, path: str, body: bytes | None = None) -> dict[str, Any]:
        context = ssl.create_default_context()
        if not self._verifies:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        request = urllib.request.Request(f"{self.server}/{path}", body, self._headers, method=method)
        with urllib.request.urlopen(request, timeout=ANSWER_S, context=context) as answer:
            said = json.loads(answer.read(LARGEST_ANSWER))
        return said if isinstance(said, dict) else {}


def ntfy_topics(phone: Phone) -> list[NtfyTopic]:
    services = (recipient.ordinary for recipient in phone.recipients)
    return [NtfyTopic(service) for service in services if is_ntfy(service) and vars(service)["topics"]]
