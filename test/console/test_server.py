"""The real server on loopback, before a search that only notes what it is asked."""

import http.client
import json
import socket
from concurrent.futures import Future
from urllib.parse import urlsplit

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import vbpomdp_ros as vb
from vbpomdp_ros.console import access, server
from vbpomdp_ros.console.access import Tokens
from vbpomdp_ros.console.bodies import Body
from vbpomdp_ros.console.link import Outcome
from vbpomdp_ros.console.server import Console

TOKENS = Tokens.new()
FOR_HELPERS = ["GET /", "GET /hint", "GET /plan", "GET /map.png", "GET /hints"]
FOR_HELPERS += ["POST /hints", "POST /taps", "POST /undo"]
FOR_OPERATORS = ["GET /state", "GET /qr.svg", "POST /start", "POST /stop", "POST /confirm"]
FOR_OPERATORS += ["POST /landmarks", "POST /save"]


class Search:
    def __init__(self, mission):
        self.floor, self.calls, self.hints = lambda: mission.ground.floor, [], []
        self.plan, self.state, self.talk = dict, dict, lambda: {"hints": self.hints}

    def __getattr__(self, name):
        def call(*arguments):
            self.calls.append((name, *arguments))
            (outcome := Future()).set_result(Outcome(True, "done"))
            return outcome

        return call


@pytest.fixture
def search(building):
    return Search(building)


@pytest.fixture
def console(search):
    made = Console(search, "127.0.0.1", 0, TOKENS, "https://robot.test")
    yield made
    made.close()


@pytest.fixture
def ask(console):
    def request(line, token=TOKENS.operator, body=None, **headers):
        method, path = line.split()
        connection = http.client.HTTPConnection(urlsplit(console.address).netloc, timeout=60)
        data = body if isinstance(body, bytes | None) else json.dumps(body)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, f"{path}?token={token}" if token else path, data, headers)
        response = connection.getresponse()
        response.data = response.read()
        connection.close()
        return response

    return request


@pytest.mark.parametrize(
    "token", ["", "x", TOKENS.operator[:-1], TOKENS.operator + "x", "%ff%00"], ids=range(5)
)
def test_no_token_gets_nowhere(ask, search, token):
    assert {ask(line, token).status for line in [*FOR_HELPERS, *FOR_OPERATORS, "GET /x"]} == {401}
    assert search.calls == []


def test_the_hint_token_gives_hints_and_nothing_else(ask, search):
    helper = TOKENS.helper
    assert {ask(line, helper).status for line in FOR_OPERATORS} == {403}
    assert ask("POST /hints", helper, {"text": "Wrong person!"}).status == 403
    assert ask("POST /undo", helper, {"speaker": ""}).status == 403
    assert search.calls == []
    assert ask("POST /hints", helper, {"text": "the lab"}, X_Device="mine").status == 200
    ((_, speaker, *_),) = search.calls
    search.hints += [{"speaker": speaker}, {"speaker": "another"}]
    for token, device, count in [
        (helper, "mine", 1),
        (helper, speaker, 0),
        (TOKENS.operator, "", 2),
    ]:
        assert len(json.loads(ask("GET /hints", token, X_Device=device).data)["hints"]) == count


def test_the_operator_may_do_all(ask):
    bodies = {"POST /taps": {"x": 1, "y": 2.5}}
    lines = FOR_HELPERS + FOR_OPERATORS
    assert {ask(line, body=bodies.get(line)).status for line in lines} == {200}


def test_other_origins_and_host_names_are_refused_even_with_the_token(ask, search, console):
    own = urlsplit(console.address).netloc
    for origin in ["http://other.test", "null", "http://127.0.0.1:1", f"http://{own}.other.test"]:
        assert ask("POST /stop", Origin=origin).status == 403
    for host in ["other.test", "127.0.0.1.other.test", "localhost@other.test", "[", "192.0.2.1"]:
        assert ask("GET /state", Host=host).status == 403
    assert search.calls == []
    assert ask("POST /stop", Origin=f"http://{own}").status == 200
    assert ask("POST /stop", Origin="https://robot.test", Host="robot.test").status == 200
    assert "frame-ancestors 'none'" in ask("GET /").getheader("Content-Security-Policy")


def test_no_file_but_the_pages_own_is_served(ask):
    assert ask("GET /console.js", "").status == 200
    paths = ["/../missions/demo.yaml", "/%2e%2e/missions/demo.yaml", "//console.js", "/index.html"]
    assert {ask(f"GET {path}").status for path in paths} == {404}


@pytest.mark.parametrize(
    ("line", "body", "status", "cause"),
    [
        ("POST /hints", b"x" * 70_000, 413, "64 KiB"),
        ("POST /hints", b"[" * 60_000, 400, "not JSON"),
        ("POST /hints", {"text": "x" * 501}, 400, "500 characters"),
        ("POST /hints", {"txet": "lab"}, 400, "did you mean 'text'"),
        ("POST /hints", b'{"text": "\\ud800"}', 400, "not valid text"),
        ("POST /taps", b'{"x": NaN, "y": 1}', 400, "finite"),
        ("POST /taps", {"x": 10**400, "y": 1}, 400, "finite"),
        ("POST /landmarks", {"new": "a", "polygon": [[0, 0]] * 1001}, 400, "1,000 corners"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_request_is_refused_with_its_cause(ask, search, line, body, status, cause):
    response = ask(line, body=body)
    assert (response.status, search.calls) == (status, [])
    assert cause in json.loads(response.data)["message"]


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=8
)


@given(st.binary() | st.dictionaries(st.sampled_from("ab"), VALUES).map(json.dumps).map(str.encode))
def test_any_body_gives_a_value_of_its_type_or_an_error(data):
    for read, kind in [(Body.text, str), (Body.number, float), (Body.corners, list)]:
        try:
            value = read(Body(data, "a", "b"), "a")
        except vb.Error:
            continue
        assert isinstance(value, kind)


KEYS = st.sampled_from(["text", "question", "x", "y", "speaker", "name", "old", "new", "polygon"])
HEADER = st.text(st.characters(min_codepoint=32, max_codepoint=255), max_size=12).map(str.strip)
HEADERS = st.dictionaries(
    st.sampled_from(["Host", "Origin", "Authorization", "X_Device", "Content_Type", "Expect"]),
    HEADER | st.sampled_from(["[::1", "localhost:x", "http://[", "Bearer é"]),
    max_size=2,
)


def test_any_request_is_served_or_refused_and_only_the_operator_gives_orders(
    ask, search, monkeypatch
):
    monkeypatch.setattr(access.Rate, "allows", lambda *_: True)

    @settings(max_examples=250)
    @given(
        st.sampled_from([*FOR_HELPERS, *FOR_OPERATORS, "PUT /hints", "GET /%ff", "HEAD /state"]),
        st.sampled_from([*TOKENS, *TOKENS, "", "%00"]),
        st.none() | st.binary(max_size=20) | st.dictionaries(KEYS, VALUES, max_size=3),
        HEADERS,
    )
    @example("GET /%0a", "", None, {"Expect": "é"})
    def check(line, token, body, headers):
        search.calls.clear()
        status = ask(line, token, body, **headers).status
        assert status == 200 or (400 <= status < 500 and not search.calls)
        assert token == TOKENS.operator or line not in FOR_OPERATORS or status != 200

    check()


def test_a_flood_of_hints_is_cut_and_never_holds_up_a_stop(ask, monkeypatch):
    monkeypatch.setattr(access, "time", type("Still", (), {"monotonic": lambda: 0.0}))
    hints = [ask("POST /hints", TOKENS.helper, {"text": "lab"}).status for _ in range(8)]
    assert hints == [200] * 5 + [429] * 3
    assert {ask("POST /save").status for _ in range(25)} == {200, 429}
    assert ask("POST /stop").status == 200


def test_a_connection_that_stalls_holds_up_nobody_and_is_cut(ask, console, monkeypatch):
    address = urlsplit(console.address)
    with socket.create_connection((address.hostname, address.port), timeout=60) as stalled:
        stalled.sendall(b"GET /state HTTP/1.1\r\nHost: ")
        assert ask("GET /state").status == 200
        monkeypatch.setattr(server, "_STALLED", 0.0)
        try:
            rest = stalled.recv(1)
        except ConnectionResetError:
            rest = b""
    assert rest == b""


def test_a_port_in_use_and_a_bad_url_are_refused(search, console):
    with pytest.raises(vb.Error, match=r"cannot use port .* already in use"):
        Console(search, "127.0.0.1", urlsplit(console.address).port, TOKENS)
    with pytest.raises(vb.Error, match="url must be like"):
        Console(search, "127.0.0.1", 0, TOKENS, "robot:8080")


def test_tokens_are_kept_in_a_file_that_only_its_owner_reads(tmp_path):
    tokens = Tokens.kept_in(str(path := tmp_path / "tokens"))
    assert (Tokens.kept_in(str(path)), path.stat().st_mode & 0o777) == (tokens, 0o600)
    path.write_text("short\nweak\n")
    with pytest.raises(vb.Error, match="20 to 200"):
        Tokens.kept_in(str(path))
