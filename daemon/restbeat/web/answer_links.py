"""The link in a phone's message, which is good for one alarm. Only its button acknowledges, so a preview does not."""

from collections.abc import Awaitable, Callable

from aiohttp import web

from restbeat.events import Payload
from restbeat.languages import tr
from restbeat.outputs.commands import CommandError
from restbeat.outputs.phones.messages import words_for
from restbeat.outputs.phones.phones import Phones
from restbeat.web.access import needing
from restbeat.web.requests import html_page

Acknowledge = Callable[[Payload, str], Awaitable[object]]  # the alarm, and the phone's name


def answer_routes(phones: Phones | None, acknowledge: Acknowledge) -> list[web.RouteDef]:
    async def handle(request: web.Request) -> web.Response:
        if (found := phones.answered_by(request.match_info["token"]) if phones else None) is None:
            return html_page("answer.html", 404, title=tr("This alarm has ended."), alarm=None)
        (alarm, phone), problem = found, None
        is_raised = alarm["state"] == "raised"
        if is_raised and request.method == "POST":
            try:
                await acknowledge(alarm, phone)
                is_raised = False
            except CommandError as error:
                problem = tr("The command was refused: {reason}.", reason=tr(str(error)))
        title, words = words_for(alarm)
        return html_page("answer.html", title=title, alarm=words, is_raised=is_raised, problem=problem)

    return [needing("anyone", route("/answer/{token}", handle)) for route in (web.get, web.post)]
