"""Serves the console from a thread of its own."""

import asyncio
import contextlib
import fcntl
import logging
import socket
import struct
import threading
import time
from urllib.parse import urlsplit

from aiohttp import web

from vbpomdp_ros.console.access import Tokens
from vbpomdp_ros.console.link import Link
from vbpomdp_ros.console.routes import Routes
from vbpomdp_ros.errors import Error, quoted

_WATCHED_FOR = 5.0  # seconds after a page has last asked
_STALLED = 30.0  # seconds with no request answered, after which a connection is cut
_SIOCGIFADDR = 0x8915  # Linux's request for an interface's address
_VIRTUAL = ("lo", "docker", "br-", "veth", "virbr")  # interfaces that no phone is on


class Console:
    """A `port` of 0 is any that is free. `url` is how others reach it, if by a name or a proxy."""

    def __init__(self, link: Link, host: str, port: int, tokens: Tokens, url: str = "") -> None:
        _check_url(url)
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server((host or "127.0.0.1", port), family=family)
        except (OSError, TypeError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            where = f"port {port} of {quoted(host)}"
            raise Error(f"the console cannot use {where}: {cause.partition(' (')[0]}") from None
        bound, port = self._socket.getsockname()[:2]
        everywhere = bound in ("0.0.0.0", "::")
        own = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(bound, bound)
        public = url.rstrip("/") or _origin(_network_address() or own if everywhere else own, port)
        self.address = f"{_origin(own, port)}/?token={tokens.operator}"
        self.hint_address = f"{public}/hint?token={tokens.helper}"
        self._routes = Routes(link, tokens, self.hint_address, url)
        self._answered: dict[object, float] = {}  # when each connection was last of use
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    @property
    def watched(self) -> bool:
        return time.monotonic() - self._routes.last_seen < _WATCHED_FOR

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2.0)

    async def _serve(self) -> None:
        # A request that is not HTTP gets a 400, and is not worth a traceback in the robot's log.
        log = logging.getLogger(__name__)
        log.addFilter(_is_our_fault)
        # With no web.Application, whose router fails on some headers before the routes see them.
        server = web.Server(self._answer, access_log=None, logger=log)
        runner = web.ServerRunner(server, shutdown_timeout=0.5)
        await runner.setup()
        await web.SockSite(runner, self._socket).start()
        while not self._closing.is_set():
            await asyncio.sleep(0.2)
            now, before = time.monotonic(), self._answered
            self._answered = {own: before.get(own, now) for own in server.connections}
            for connection in server.connections:
                if connection.transport and now - self._answered[connection] > _STALLED:
                    connection.transport.abort()
        await runner.cleanup()

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        response = await self._routes.serve(request)
        if response.status not in (401, 403):
            self._answered[request.protocol] = time.monotonic()
        return response


def _is_our_fault(record: logging.LogRecord) -> bool:
    kind = record.exc_info and record.exc_info[0]
    return not (kind and kind.__module__.startswith("aiohttp"))


def _check_url(url: str) -> None:
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        plain = parts.hostname and parts.path in ("", "/") and not (parts.query or parts.fragment)
        if not url or (plain and parts.scheme in ("http", "https")):
            return
    raise Error(f"the console's url must be like http://robot.local:8080, not {quoted(url)}")


def _origin(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _network_address() -> str | None:
    """That of a wireless interface, or else of the first real one."""
    names = [name for _, name in socket.if_nameindex() if not name.startswith(_VIRTUAL)]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for name in sorted(names, key=lambda name: not name.startswith("wl")):
            with contextlib.suppress(OSError):
                found = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                return socket.inet_ntoa(found[20:24])
    return None
