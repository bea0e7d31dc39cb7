"""Models from other packages, which come by the same entry points as the built-in ones."""

import importlib
import json
import math
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from floors import MISSION, mission_on, offices, share_in, two_rooms
from pages import run_examples
from samples import CAMERA, edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.evaluation.evaluate import Contender, run_mission
from vbpomdp_ros.files.schema import load_schema
from vbpomdp_ros.mixture.algebra import moments
from vbpomdp_ros.search.models.registry import SENSORS, TARGETS

ROOT = Path(__file__).parents[3]
HEAD = "from dataclasses import dataclass\nimport numpy as np\nimport vbpomdp_ros as vb\n"
COMMUTER = """
@dataclass(frozen=True)
class Own(vb.TargetModel):
    "It walks east or west, and which is hidden."
    speed: float = vb.key("m/s", minimum=0)
    home: tuple[float, float] | None = vb.key("Where it starts.", None)

    def prior(self, count, ground, rng):
        return rng.normal(self.home, 0.1, (count, 2)) if self.home else ground.draw(count, rng)

    def states_at(self, positions, ground, rng):
        return np.column_stack([positions, rng.choice([-1, 1], len(positions))])

    def move(self, states, seconds, ground, rng):
        moved = states[:, :2] + np.outer(states[:, 2], [self.speed * seconds, 0])
        return np.column_stack([ground.walk(states[:, :2], moved, rng), states[:, 2]])
"""
THERMAL = """
@dataclass(frozen=True)
class Own(vb.SensorModel):
    range: float = vb.key("Metres.", 3.0)
    labels = ("warm", "cold")

    @property
    def view(self):
        return vb.View(self.range, 120, 0.9, 0.01)

    def likelihood(self, reading, states, pose, ground):
        warm = np.where(self.view.shows(pose, states, ground), 0.9, 0.01)
        return warm if reading == "warm" else 1 - warm
"""


@pytest.fixture
def rescan():
    def forget():
        importlib.invalidate_caches()
        for registry in (SENSORS, TARGETS):
            vars(registry).pop("_entries", None)

    forget()
    yield
    forget()
    sys.modules.pop("own_model", None)


@pytest.fixture
def install(tmp_path, monkeypatch, rescan):
    def put(code, group, name="own"):
        (folder := tmp_path / "site/own_model-1.dist-info").mkdir(parents=True)
        write(folder, "Metadata-Version: 2.1\nName: own_model\nVersion: 1\n", "METADATA")
        write(folder, f"[vbpomdp_ros.{group}]\n{name} = own_model:Own\n", "entry_points.txt")
        write(folder.parent, HEAD + code, "own_model.py")
        monkeypatch.syspath_prepend(folder.parent)

    return put


@pytest.fixture(scope="module")
def beacon_site(tmp_path_factory):
    """The example, installed by pip into a folder of its own."""
    folder = tmp_path_factory.mktemp("beacon")
    shutil.copytree(ROOT / "examples/beacon", folder / "source")
    options = ["--quiet", "--no-index", "--no-build-isolation", "--target", folder / "site"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, folder / "source"], check=True
    )
    return folder / "site"


@pytest.fixture
def beacon(beacon_site, monkeypatch, rescan):
    monkeypatch.syspath_prepend(beacon_site)
    monkeypatch.setenv("PYTHONPATH", f"{beacon_site}:{os.environ.get('PYTHONPATH', '')}")
    return "  tag: {type: beacon, sigma: 0.4}\n"


def test_the_page_on_adding_a_sensor_shows_the_example_and_runs(beacon, tmp_path):
    page = (ROOT / "docs/add-a-sensor.md").read_text()
    for quoted in re.findall(r"```(?:py|toml)\n(.*?)```", page, re.DOTALL):
        assert any(quoted in path.read_text() for path in (ROOT / "examples/beacon").glob("*.*"))
    assert "captured after" in run_examples(page, tmp_path)


@pytest.mark.parametrize("ground", ["map", "arena"])
def test_ranges_from_the_beacon_give_the_posterior_of_a_grid(beacon, tmp_path, ground):
    text = CAMERA if ground == "arena" else edited(MISSION, "[1.0, 1.0", "[1.0, 7.0")
    mission = mission_on(tmp_path, offices()[0], text + beacon)
    searcher, grid = vb.Searcher(mission), mission.ground.draw(400_000, np.random.default_rng(1))
    exact = np.ones(len(grid))
    for x, reading, trust in [(6, 5.0, 1.0), (14, 5.0, 0.7)]:
        searcher.observe("tag", reading, (x, 7, 0), trust)
        errors = (np.hypot(*(grid - [x, 7]).T) - reading) / 0.4
        own = 0.95 * np.exp(-0.5 * errors**2) / (0.4 * math.sqrt(math.tau)) + 0.05 / 30
        exact *= trust * own + (1 - trust) * own.mean()
    for west, south, east, north in [(8, 0, 12, 14), (12, 0, 24, 14), (0, 0, 6, 14)]:
        inside = ((grid > [west, south]) & (grid < [east, north])).all(axis=1)
        wanted = exact[inside].sum() / exact.sum()
        assert share_in(searcher.belief, west, south, east, north) == pytest.approx(
            wanted, abs=0.05
        )


def test_the_beacon_halves_a_search_and_leaves_its_policy_valid(beacon, tmp_path, camera):
    def steps(more):
        mission = mission_on(
            tmp_path, offices()[0], edited(MISSION, "[1.0, 1.0", "[1.0, 7.0") + more
        )
        return np.mean(
            [run_mission(mission, [], Contender(camera.policy), 0, r).steps for r in range(10)]
        )

    assert steps(beacon) < 0.5 * steps("")


def test_the_beacons_keys_and_readings_are_checked_as_a_built_in_sensors_are(beacon, tmp_path):
    for keys, cause in [
        ("sgima: 1", r":6: sensors.tag.sgima: unknown key; did you mean 'sigma'"),
        ("sigma: 0", "sensors.tag.sigma: must be 0.01 or more"),
    ]:
        with pytest.raises(vb.Error, match=cause):
            vb.load_mission(write(tmp_path, CAMERA + beacon.replace("sigma: 0.4", keys)))
    searcher = vb.Searcher(vb.load_mission(write(tmp_path, CAMERA + beacon)))
    for reading in ("near", [1, 2], None, True, math.inf):
        with pytest.raises(vb.Error, match="number"):
            searcher.observe("tag", reading, (0, 0, 0))
    jsonschema.validate(yaml.safe_load(CAMERA + beacon), load_schema("mission"))


def test_the_beacon_reports_through_the_nodes(beacon, tmp_path):
    path = write(tmp_path, edited(CAMERA, "  camera", "  #") + beacon + "time_limit: 60")
    command = ["vbpomdp", "run", path, "--json", "--record", tmp_path / "run.png"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (json.loads(done.stdout)["captured"], "WARN" in done.stderr) == (True, False)


def test_routes_are_planned_for_the_view_of_a_sensor_with_labels(install, tmp_path):
    install(THERMAL, "sensors")
    text = edited(MISSION, "  camera", "  heat: {type: own}\n  #")
    mission = mission_on(tmp_path, two_rooms(), text)
    assert (mission.view.range, mission.view.fov_deg) == (3, 120)
    assert all(run_mission(mission, [], Contender(None), 0, run).goals for run in range(3))


@pytest.mark.parametrize("ground", ["map: floor.yaml", "arena: {x: [0, 24], y: [0, 14]}"])
def test_a_targets_hidden_state_is_learnt_and_it_is_simulated_and_caught(install, tmp_path, ground):
    install(COMMUTER, "targets")
    text = edited(MISSION, "map: floor.yaml", ground, "[1.0, 1.0", "[9.0, 7.0")
    text = edited(text, "random_walk, sigma: 0.3", "own, speed: 0.5, home: [12, 7]")
    mission = mission_on(tmp_path, offices()[0], text)
    searcher = vb.Searcher(mission)
    searcher.advance(10)
    assert share_in(searcher.belief, 16, 6, 18, 8) == pytest.approx(0.5, abs=0.05)
    searcher.tell("east of you", (12, 7, 0), reliability=1, age=6)
    assert moments(searcher.belief)[0] == pytest.approx([17, 7], abs=0.2)
    policy = vb.solve(mission, method="vb", iterations=1)
    assert all(run_mission(mission, [], Contender(own), 0, 0).goals for own in (None, policy))
    with pytest.raises(vb.Error, match="the paper's filter"):
        vb.Searcher(mission, fusion="vb")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import absent", "own_model:Own cannot be loaded: ModuleNotFoundError"),
        ("Own = 3", "must be a subclass of vbpomdp_ros.SensorModel"),
        ("class Own(vb.SensorModel): pass", "must define likelihood"),
        (edited(THERMAL, "@dataclass(frozen=True)", ""), "put @dataclass"),
        (edited(THERMAL, "range: float", "range: dict"), "'range' must be a float"),
        (edited(THERMAL, "range: float", "Range: float"), "lower case"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_broken_model_is_named_and_harms_no_other_mission(install, tmp_path, code, cause):
    install(code, "sensors")
    vb.load_mission(write(tmp_path, CAMERA))
    with pytest.raises(vb.Error, match=f":6: sensors.heat.type: .*{cause}"):
        vb.load_mission(write(tmp_path, CAMERA + "  heat: {type: own}"))


def test_two_models_of_one_name_are_refused(install, tmp_path):
    install(THERMAL, "sensors", "view_cone")
    with pytest.raises(vb.Error, match="are both installed as 'view_cone'"):
        vb.load_mission(write(tmp_path, CAMERA))


@pytest.mark.parametrize("fault", ["-warm", "warm * np.nan", "warm[:3]"])
def test_a_likelihood_that_is_none_cannot_poison_the_belief(install, tmp_path, fault):
    install(edited(THERMAL, "1 - warm", fault), "sensors")
    searcher = vb.Searcher(vb.load_mission(write(tmp_path, CAMERA + "  heat: {type: own}")))
    before = searcher.belief
    with pytest.raises(vb.Error, match="likelihood of heat must give a finite number"):
        searcher.observe("heat", "cold", (2, 2, 0), age=3)
    assert searcher.belief is before


def test_the_schema_for_editors_has_the_built_in_models_keys():
    script = runpy.run_path(str(ROOT / "scripts/update_schema.py"))
    assert script["PATH"].read_text() == script["updated"](), "run scripts/update_schema.py"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(edited(CAMERA, "range", "rnge")), load_schema("mission"))
