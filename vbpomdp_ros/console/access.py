"""Who may do what: the two tokens, the names that the console answers to, and the rates."""

import hashlib
import ipaddress
import os
import re
import secrets
import socket
import time
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple
from urllib.parse import urlsplit

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.text import read_text

OPERATOR, HELPER = "operator", "helper"
_TOKEN_BYTES = 18  # or 24 characters
_MOST_BUCKETS = 4096


class Tokens(NamedTuple):
    operator: str
    helper: str

    @classmethod
    def new(cls) -> "Tokens":
        return cls(*(secrets.token_urlsafe(_TOKEN_BYTES) for _ in cls._fields))

    @classmethod
    def kept_in(cls, path: str) -> "Tokens":
        """Those of the file, which is made if it is missing, for its owner alone to read."""
        if not os.path.lexists(os.path.expanduser(path)):  # noqa: PTH111 (never raises)
            with replacing(path) as file:
                os.fchmod(file.fileno(), 0o600)
                file.write("".join(f"{token}\n" for token in cls.new()).encode())
        lines = read_text(path, 1 << 20).split()
        if len(set(lines)) != 2 or len(lines) != 2 or not all(map(_is_token, lines)):
            raise Error(
                f"{path}: must hold two different tokens of 20 to 200 letters, digits, - or _; "
                "delete it to have new ones made"
            )
        return cls(*lines)

    def role_of(self, token: str) -> str | None:
        given = token.encode(errors="replace")
        fits = [secrets.compare_digest(given, own.encode()) for own in self]
        return OPERATOR if fits[0] else HELPER if fits[1] else None


def _is_token(text: str) -> bool:
    return re.fullmatch(r"[\w-]{20,200}", text, re.ASCII) is not None


def speaker_of(role: str, device: str) -> str:
    """A browser's own secret stays with it, so that no helper can take back another's hint."""
    digest = hashlib.sha256(f"{role} {device}".encode(errors="replace")).hexdigest()
    return f"{role} {digest[:12]}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_own_host(authority: str, reached_at: str, url: str) -> bool:
    """Whether a Host header names this console. Another name may be a foreign site's, pointed here.

    `reached_at` is the address that the connection came to, and `url` the console's public one.
    """
    try:
        parts = urlsplit(f"//{authority}")
        host = parts.hostname or ""
    except ValueError:
        return False
    name = socket.gethostname().casefold()
    own = {reached_at, urlsplit(url).hostname}
    own |= set() if is_loopback(reached_at) else {name, f"{name}.local"}
    return parts.netloc == authority and "@" not in authority and (is_loopback(host) or host in own)


def is_own_origin(origin: str, authority: str, url: str) -> bool:
    public = urlsplit(url)
    return origin in (f"http://{authority}", f"{public.scheme}://{public.netloc}" if url else None)


class Rate:
    """A bucket for each key, which holds `burst` requests and refills at `per_second`."""

    def __init__(self, per_second: float, burst: float) -> None:
        self._per_second, self._burst = per_second, burst
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    def allows(self, key: Hashable) -> bool:
        now = time.monotonic()
        level, then = self._buckets.pop(key, (self._burst, now))
        level = min(level + (now - then) * self._per_second, self._burst)
        self._buckets[key] = level - (level >= 1), now
        if len(self._buckets) > _MOST_BUCKETS:
            self._buckets.popitem(last=False)
        return level >= 1
