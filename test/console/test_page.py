"""A real browser, before the real nodes."""

import json
import re
import shutil
import signal
import socket
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from floors import office_floor, share_in
from rig import PATIENCE

import vbpomdp_ros as vb

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

PHONE = {"viewport": {"width": 360, "height": 720}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1280, "height": 720}}
MARKUP = "<img src=x onerror=document.title=1>"
ROOM_4, ROOM_8 = (18, 0, 24, 6), (18, 8, 24, 14)
# Too slow and short-sighted to find anyone, or to change the far rooms.
DAWDLING = "speed: 0.6", "speed: 0.02", "range: 5.0", "range: 0.5", "count: 8", "count: 0"


@pytest.fixture(scope="module")
def browser():
    if (path := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("it needs Chromium")
    expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield driver.chromium.launch(executable_path=path, args=quiet)


class Run:
    def __init__(self, rig, browser, path):
        self.rig, self.browser, self.faults = rig, browser, []
        self.process = rig.start("vbpomdp", "run", path, "--console", 0)
        self.address, self.hint_address = (self.process.stdout.readline().split()[-1] for _ in "12")

    def open(self, address, screen):
        page = self.browser.new_context(**screen).new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", self.faults.append)
        page.on("dialog", lambda dialog: dialog.accept())
        origin = "/".join(address.split("/")[:3])
        page.on("request", lambda r: r.url.startswith((origin, "data:")) or self.faults.append(r))
        page.goto(address)
        return page

    @property
    def state(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self.address.replace("/?", "/state?"), timeout=PATIENCE) as response:
            return json.load(response)

    def until(self, condition):
        timer = self.rig.node.create_timer(0.2, lambda: met.append(condition(self.state)))
        met = []
        self.rig.until(lambda: any(met))
        timer.cancel()

    def until_share(self, room, least, most=1.0):
        def share(belief):
            weights = [weight / sum(belief["weights"]) for weight in belief["weights"]]
            return share_in(vb.Mixture(weights, belief["means"], belief["covariances"]), *room)

        self.until(lambda state: least < share(state["belief"]) < most)


@pytest.fixture
def run(rig, browser, tmp_path):
    runs = []

    def start(*changes, more=""):
        office_floor(tmp_path, "motion: person", "motion: person, name: Ada", *changes, more=more)
        runs.append(Run(rig, browser, tmp_path / "mission.yaml"))
        return runs[-1]

    yield start
    for context in browser.contexts:
        context.close()
    assert [fault for own in runs for fault in own.faults] == []


def on_map(page, x, y):
    """The pixel of a position, on a floor of 24 m by 14 m."""
    floor, frame = (page.locator(name).bounding_box() for name in ("#floor", "#map"))
    left, top = floor["x"] - frame["x"], floor["y"] - frame["y"]
    return {"x": left + floor["width"] * x / 24, "y": top + floor["height"] * (1 - y / 14)}


def say(page, text):
    page.get_by_label("Your hint").fill(text)
    page.get_by_role("button", name="Send").click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def test_a_search_takes_hints_taps_and_landmarks_from_a_phone_and_a_laptop(run, tmp_path):
    search = run(*DAWDLING, more="person: {question_period: 200}  # seldom\n")
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{20,}", search.address)
    laptop, phone = search.open(search.address, LAPTOP), search.open(search.hint_address, PHONE)
    for page in (laptop, phone):
        expect(page.get_by_role("heading")).to_have_text("Looking for Ada")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    expect(laptop.locator("#marks .robot")).to_be_visible()
    expect(laptop.locator("#heat")).to_have_attribute("href", re.compile("^data:image/png"))
    expect(
        phone.locator("#stop, #places, #invite, #marks .robot").locator("visible=true")
    ).to_have_count(0)

    expect(phone.locator("#asking")).to_be_visible()
    expect(laptop.locator("#asking")).to_be_visible()
    question = laptop.locator("#question").inner_text()
    press(laptop, "No")
    expect(laptop.locator("#reply")).to_have_text(f"Ada is not {question[len('Is Ada ') : -1]}")
    expect(phone.locator("#asking")).to_be_hidden()
    press(laptop, "Undo")
    expect(laptop.locator("#hints .withdrawn")).to_have_count(1)

    say(phone, "is she in room 3")
    expect(phone.locator("#reply")).to_contain_text("is a question")
    say(phone, "um I saw Ada go into room four")
    expect(phone.locator("#reply")).to_contain_text("Ada was in room 4")
    say(phone, "no wait, she's at room 4 now")
    expect(laptop.locator("#hints .withdrawn").first).to_contain_text("Ada was in room 4")
    search.until_share(ROOM_4, 0.7)
    expect(phone.locator("#hints li").first).to_contain_text("Ada is in room 4")
    press(phone, "Undo")
    search.until_share(ROOM_4, 0.05, 0.2)

    phone.locator("#map").tap(position=on_map(phone, 21, 11))
    press(phone, "About here")
    search.until_share(ROOM_8, 0.7)
    expect(laptop.locator("#hints li").first).to_contain_text("Someone tapped the map")
    press(laptop, "Undo")
    search.until_share(ROOM_8, 0.05, 0.2)

    laptop.get_by_text("Landmarks").click()
    press(laptop, "Draw a landmark")
    for corner in [(19, 9), (23, 13)]:
        laptop.locator("#map").click(position=on_map(laptop, *corner))
    laptop.get_by_label("Name of the new landmark").fill(MARKUP)
    press(laptop, "Add")
    expect(laptop.get_by_label(f"Name of {MARKUP}")).to_have_value(MARKUP)
    say(phone, f"in the {MARKUP}")
    search.until_share(ROOM_8, 0.7)
    for page in (laptop, phone):
        expect(page.locator("#hints li").first).to_contain_text(MARKUP)
        assert (page.locator("img[src=x]").count(), page.title()) == (0, "Looking for Ada")
    laptop.get_by_label("Name of room 1").fill("kitchen")
    laptop.keyboard.press("Enter")
    expect(phone.locator("#labels")).to_contain_text("kitchen")
    press(laptop, "Delete room 2")
    expect(laptop.get_by_label("Name of room 2")).to_have_count(0)
    press(laptop, "Save to the mission")
    expect(laptop.locator("#places-reply")).to_contain_text("saved")
    saved = vb.load_mission(path := tmp_path / "mission.yaml").landmarks
    assert [*list(saved)[:2], list(saved)[-1]] == ["kitchen", "room 3", MARKUP]
    assert saved[MARKUP].shape.bounds == pytest.approx((19, 9, 23, 13), abs=0.2)
    assert "# seldom" in path.read_text()

    # Browsers that stall, in the middle of a request and of its answers.
    address = urlsplit(search.address)
    stalled = [socket.create_connection((address.hostname, address.port)) for _ in range(20)]
    for connection in stalled:
        line = f"GET /console.js HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n"
        connection.sendall(line.encode() * 300 + b"GET /sta")
    then = search.state["time"]
    search.until(lambda state: state["time"] > then + 2)
    press(laptop, "Stop")
    expect(phone.locator("#status")).to_have_text("Not searching")
    for connection in stalled:
        connection.close()
    press(laptop, "Start the search")
    expect(phone.locator("#status")).to_have_text("Searching")

    search.process.send_signal(signal.SIGINT)
    expect(phone.locator("#status")).to_have_text("No connection to the robot")
    assert search.process.wait(PATIENCE) == 130


def test_a_find_is_confirmed_or_denied_while_the_simulation_goes_on(run):
    beside = "prior: [{mean: [2.2, 7], sigma: 0.05}]\n"
    search = run("count: 8", "count: 0", "name: Ada", "name: Ada, stay: 100000", more=beside)
    assert search.state["status"] != "found"  # and this holds the run while the page loads
    page = search.open(search.address, PHONE)
    press(page, "Yes, that is right")
    expect(page.locator("#reply")).to_have_text("The find is confirmed")
    say(page, "wrong person")
    expect(page.locator("#reply")).to_contain_text("has been confirmed")
    press(page, "Start the search")
    press(page, "Wrong person")
    expect(page.locator("#announcement")).to_contain_text("I am going on")
    then = search.state["robot"]
    search.until(lambda state: state["status"] == "searching" and state["robot"] != then)
    assert search.process.poll() is None


def test_a_simulation_that_nobody_watches_ends_with_its_find(run):
    beside = "prior: [{mean: [2.2, 7], sigma: 0.05}]\n"
    search = run("count: 8", "count: 0", more=beside)
    assert search.process.wait(PATIENCE) == 0
    assert search.process.stdout.read().startswith("captured after")


def test_the_whole_team_is_shown_and_one_button_stops_it(run):
    seeker = "{start: [%d, 7], speed: 0.02, capture_radius: 1.5}"
    team = f"seekers: {{r0: {seeker % 1}, r1: {seeker % 12}}}\n#"
    more = "fixed_sensors: {wall: {type: view_cone, at: [23, 7, 3.14], range: 1, fov_deg: 90}}"
    search = run(*DAWDLING, "seeker:", team, more=more)
    page = search.open(search.address, LAPTOP)
    for part, count in (("#marks .mate", 1), ("#marks .fixed", 1), ("#views polygon", 2)):
        expect(page.locator(part)).to_have_count(count)
    left = "document.querySelector('{}').getBoundingClientRect().x".format
    mate = page.evaluate(f"{left('#marks .mate')} - {left('#map')}")  # between two redrawings
    assert mate == pytest.approx(on_map(page, 12, 7)["x"], abs=30)
    expect(page.locator("#marks text")).to_have_text(["r1", "r0"])
    search.until(lambda state: state["team"][0]["route"])
    page.get_by_role("button", name="Stop").click()
    search.until(lambda state: state["status"] == "idle" and not state["team"][0]["route"])


def test_each_of_a_burst_of_taps_is_answered(run):
    search = run(*DAWDLING)
    search.until(lambda state: state["belief"])

    def tap(number):
        address = (search.hint_address.replace("/hint?", "/?"), search.address)[number < 10]
        body = json.dumps({"x": 1 + number, "y": -0.0 if number else 7}).encode()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            return opener.open(address.replace("/?", "/taps?"), body, PATIENCE).status
        except urllib.error.HTTPError as error:
            return error.code

    with ThreadPoolExecutor(15) as threads:
        assert set(threads.map(tap, range(15))) == {200}
