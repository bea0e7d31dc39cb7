"""The console's requests: what each needs, and what it does."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future

from aiohttp import web

from vbpomdp_ros.console import access
from vbpomdp_ros.console.access import HELPER, OPERATOR, Rate, Tokens
from vbpomdp_ros.console.bodies import MOST_BYTES, Body
from vbpomdp_ros.console.images import map_image, qr_image
from vbpomdp_ros.console.link import Link, Outcome
from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.bundled import installed
from vbpomdp_ros.search.language.sentences import is_denial

_Handler = Callable[[web.BaseRequest], Awaitable[web.StreamResponse]]

_PATIENCE = 10.0  # seconds for a body to come, and for the search to answer
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Refusal(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Routes:
    """`hint_address` is what the QR code holds, and `url` the console's public address, if any."""

    def __init__(self, link: Link, tokens: Tokens, hint_address: str, url: str) -> None:
        self._link, self._tokens, self._hint_address, self._url = link, tokens, hint_address, url
        self.last_seen = -math.inf  # when a page last asked, on the monotonic clock
        self._files = {path.name: path for path in installed("resource/console").iterdir()}
        self._map: tuple[object, bytes] = None, b""
        # Requests a second, and at once. All helpers together stay under the nodes' ten a second.
        self._reads, self._orders = Rate(40, 80), Rate(5, 10)
        self._hints, self._all_hints = Rate(1, 5), Rate(3, 5)
        self._table: dict[tuple[str, str], tuple[str | None, _Handler]] = {
            **{
                ("GET", f"/{name}"): (None, self._file)
                for name in self._files
                if "html" not in name
            },
            ("GET", "/"): (HELPER, self._file),
            ("GET", "/hint"): (HELPER, self._file),
            ("GET", "/plan"): (HELPER, self._plan),
            ("GET", "/map.png"): (HELPER, self._map_image),
            ("GET", "/hints"): (HELPER, self._talk),
            ("POST", "/hints"): (HELPER, self._tell),
            ("POST", "/taps"): (HELPER, self._point),
            ("POST", "/undo"): (HELPER, self._undo),
            ("GET", "/state"): (OPERATOR, self._state),
            ("GET", "/qr.svg"): (OPERATOR, self._qr),
            ("POST", "/start"): (OPERATOR, self._start),
            ("POST", "/stop"): (OPERATOR, lambda _: _answer(link.stop())),
            ("POST", "/confirm"): (OPERATOR, lambda _: _answer(link.confirm())),
            ("POST", "/landmarks"): (OPERATOR, self._edit),
            ("POST", "/save"): (OPERATOR, lambda _: _answer(link.save())),
        }

    async def serve(self, request: web.BaseRequest) -> web.StreamResponse:
        try:
            response = await self._admitted(request)(request)
        except (Refusal, Error) as error:
            status = error.status if isinstance(error, Refusal) else 400
            response = web.json_response({"message": str(error)}, status=status)
        response.headers.update(_HEADERS)
        return response

    def _admitted(self, request: web.BaseRequest) -> _Handler:
        headers, host = request.headers, request.headers.get("Host", "")
        reached_at = request.transport and request.transport.get_extra_info("sockname")
        if not access.is_own_host(host, reached_at[0] if reached_at else "", self._url):
            raise Refusal(403, "the console does not answer to that name; set its parameter url")
        if "Origin" in headers and not access.is_own_origin(headers["Origin"], host, self._url):
            raise Refusal(403, "a page from elsewhere may not use the console")
        needs, handler = self._table.get((request.method, request.path), (HELPER, None))
        if needs is not None:
            self._authorise(request, needs)
        if handler is None:
            raise Refusal(404, "the console has no such request")
        return handler

    def _authorise(self, request: web.BaseRequest, needs: str) -> None:
        if (role := self._role(request)) is None:
            raise Refusal(401, "this needs the token of the address that the console printed")
        if needs == OPERATOR and role != OPERATOR:
            raise Refusal(403, "this token allows hints, and nothing else")
        key = role, request.remote
        if request.method == "GET":
            allowed, self.last_seen = self._reads.allows(key), time.monotonic()
        elif role == OPERATOR:
            allowed = request.path == "/stop" or self._orders.allows(key)
        else:
            allowed = self._hints.allows(key) and self._all_hints.allows(role)
        if not allowed:
            raise Refusal(429, "too many requests; wait a moment")

    def _role(self, request: web.BaseRequest) -> str | None:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        return self._tokens.role_of(request.query.get("token", bearer))

    def _speaker(self, request: web.BaseRequest) -> str:
        return access.speaker_of(self._role(request) or "", request.headers.get("X-Device", ""))

    async def _file(self, request: web.BaseRequest) -> web.Response:
        path = self._files.get(request.path[1:], self._files["index.html"])
        return web.Response(text=path.read_text("utf-8"), content_type=_TYPES[path.suffix])

    async def _plan(self, request: web.BaseRequest) -> web.Response:
        corners = self._link.floor().corners.tolist()
        return web.json_response(self._link.plan() | {"corners": corners})

    async def _map_image(self, request: web.BaseRequest) -> web.Response:
        if self._map[0] is not (floor := self._link.floor()):
            self._map = floor, await asyncio.to_thread(map_image, floor)
        return web.Response(body=self._map[1], content_type="image/png")

    async def _talk(self, request: web.BaseRequest) -> web.Response:
        return web.json_response(self._talk_for(request))

    async def _state(self, request: web.BaseRequest) -> web.Response:
        address = {"hint_address": self._hint_address}
        return web.json_response(self._talk_for(request) | self._link.state() | address)

    def _talk_for(self, request: web.BaseRequest) -> dict[str, object]:
        talk, role, speaker = self._link.talk(), self._role(request), self._speaker(request)
        hints = [own for own in talk["hints"] if role == OPERATOR or own["speaker"] == speaker]
        return talk | {"role": role, "speaker": speaker, "hints": hints}

    async def _qr(self, request: web.BaseRequest) -> web.Response:
        return web.Response(body=qr_image(self._hint_address), content_type="image/svg+xml")

    async def _tell(self, request: web.BaseRequest) -> web.Response:
        body = await _body(request, "text", "question")
        if is_denial(text := body.text("text")) and self._role(request) != OPERATOR:
            raise Refusal(403, "only the operator can deny a find, which sets the robot moving")
        return await _answer(self._link.tell(self._speaker(request), text, body.text("question")))

    async def _point(self, request: web.BaseRequest) -> web.Response:
        body = await _body(request, "x", "y")
        x, y = body.number("x"), body.number("y")
        return await _answer(self._link.point(self._speaker(request), x, y))

    async def _undo(self, request: web.BaseRequest) -> web.Response:
        body, speaker = await _body(request, "speaker", "text"), self._speaker(request)
        whose = body.text("speaker") if body.has("speaker") else speaker
        if whose != speaker and self._role(request) != OPERATOR:
            raise Refusal(403, "only the operator can take back someone else's hint")
        return await _answer(self._link.take_back(whose, body.text("text")))

    async def _start(self, request: web.BaseRequest) -> web.Response:
        return await _answer(self._link.start((await _body(request, "name")).text("name").strip()))

    async def _edit(self, request: web.BaseRequest) -> web.Response:
        body = await _body(request, "old", "new", "polygon")
        old, new, corners = body.text("old"), body.text("new"), body.corners("polygon")
        return await _answer(self._link.edit(old, new, corners))


async def _body(request: web.BaseRequest, *keys: str) -> Body:
    try:
        limited = request.clone(client_max_size=MOST_BYTES)
        return Body(await asyncio.wait_for(limited.read(), _PATIENCE), *keys)
    except web.HTTPRequestEntityTooLarge:
        raise Refusal(
            413, f"the request is larger than the limit of {MOST_BYTES >> 10} KiB"
        ) from None
    except (TimeoutError, ConnectionError, web.RequestPayloadError):
        raise Refusal(400, "the request did not come whole") from None


async def _answer(outcome: Future[Outcome]) -> web.Response:
    try:
        done, message = await asyncio.wait_for(asyncio.wrap_future(outcome), _PATIENCE)
    except TimeoutError:
        raise Refusal(504, "the search did not answer; are its nodes running and active?") from None
    return web.json_response({"message": message}, status=200 if done else 422)
