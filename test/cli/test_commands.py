import json
import re
import signal
import subprocess
import sys
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml
from floors import STILL, hall, maze, office_floor, offices, paint, save_map
from samples import YARD, edited, write

import vbpomdp_ros as vb
from vbpomdp_ros.cli import main
from vbpomdp_ros.files.bundled import bundled
from vbpomdp_ros.files.schema import load_schema


@pytest.fixture
def vbpomdp(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, *capsys.readouterr()

    return call


@pytest.mark.parametrize("name", bundled("problem", "mission"))
def test_each_bundled_file_checks(vbpomdp, name):
    status, out, _ = vbpomdp("check", name)
    assert (status, out.split(" is a valid ")[0]) == (0, name)


def test_a_solved_policy_evaluates_the_same_each_time(vbpomdp):
    assert vbpomdp("solve", "colinear", "-o", "p.npz", "--method", "vb", "--iterations", 2)[0] == 0
    command = [
        "evaluate",
        "colinear",
        "--policy",
        "p.npz",
        "--fusion",
        "vb",
        "--runs",
        4,
        "--jobs",
        1,
        "--json",
    ]
    first, second, other = (json.loads(vbpomdp(*command, "--seed", seed)[1]) for seed in (1, 1, 2))
    assert first.pop("timing") != second.pop("timing")
    assert first == second
    assert first["runs"] == 4
    assert first["mean_reward"] != other["mean_reward"]
    assert first.keys() >= {"mean_reward_se", "caught", "caught_se", "mean_discounted_return_se"}


def test_solve_gives_an_upper_bound_and_evaluate_the_discounted_return(vbpomdp):
    options = "light_dark", "--jobs", 1
    out = vbpomdp("solve", *options, "-o", "p.npz", "--seconds", 0)[1]
    assert f"upper bound {vb.load_policy('p.npz').report['upper_bound']:.4g}" in out
    command = "evaluate", *options, "--baseline", "perfect", "--runs", 5
    figures = json.loads(vbpomdp(*command, "--json")[1])
    assert figures["mean_discounted_return"] < figures["mean_reward"] == 10
    assert f"discounted      {figures['mean_discounted_return']:.2f}" in vbpomdp(*command)[1]


def test_a_mission_is_evaluated_on_each_long_enough_track(vbpomdp, walker, tmp_path):
    rows = "id,t,x,y\nstill,0,3,0\nstill,9,3,0\nbrief,0,7,7\nbrief,0.8,7,7\nlone,0,1,1\n"
    options = ["--tracks", write(tmp_path, rows, "t.csv"), "--min-rows", 2, "--jobs", 1, "--json"]
    for contender in (
        ["--policy", walker.policy_path],
        ["--baseline", "perfect"],
        ["--baseline", "greedy"],
    ):
        figures = json.loads(vbpomdp("evaluate", walker.path, *contender, *options)[1])
        assert (figures["runs"], figures["caught"]) == (2, 0.5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("check serch2d", "did you mean 'search2d'"),
        ("check absent.yaml", "No such file"),
        ("check bad.yaml", "bad.yaml:3: seeker.sped"),
        ("solve bad.yaml -o out.npz", "seeker.sped"),
        ("solve search2d -o absent/out.npz", "no folder"),
        ("solve good.yaml -o good.yaml", "would overwrite"),
        ("solve search2d -o out.npz --method best", "--method"),
        ("solve search2d", "--output"),
        ("evaluate search2d --runs 0", "--runs"),
        ("evaluate search2d --policy good.yaml", "not a policy"),
        ("evaluate search2d --policy x --baseline greedy", "not both"),
        ("evaluate search2d --truth colinear", "cannot be the truth"),
        ("evaluate good.yaml --baseline pomcp --jobs 1", "takes a problem"),
        ("run search2d", "no bundled mission"),
        ("run good.yaml --track 1", "both a file of tracks and"),
        ("run good.yaml --tracks t.csv --track 2", "unknown track '2'"),
        ("run good.yaml --tracks t.csv --track 1", "never enters the free space"),
        ("run good.yaml --record out.avi", ".gif or .png"),
        ("run good.yaml --params-file absent.yaml", "absent.yaml: cannot be read"),
        ("reproduce -o good.yaml", "cannot be made"),
        ("check search2d --plot p.png", "draws a mission"),
        ("check good.yaml --plot p.jpg", ".png, .svg or .pdf"),
        ("evaluate search2d --baseline mode", "takes a mission"),
        ("evaluate demo --fusion vb", "knows no walls"),
        ("evaluate yard --person 0.9", "needs landmarks"),
        ("evaluate demo --baseline reference", "motion: person"),
        ("evaluate office --truth demo", "cannot be the truth"),
        ("check office --now 03/04/2026", "is not a date with a time"),
        ("init good.yaml", "exists already"),
        ("init new.yaml --map good.yaml", "the key 'image' is missing"),
        ("run --sim none", "name the mission"),
        ("tell yes --reliability 0.1", "from 0.5 to 1"),
        ("slove", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_writes_nothing(
    vbpomdp, tmp_path, arguments, cause
):
    write(tmp_path, YARD, "good.yaml")
    write(tmp_path, edited(YARD, "speed", "sped"), "bad.yaml")
    write(tmp_path, "id,t,x,y\n1,0,500,500\n", "t.csv")
    status, out, err = vbpomdp(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.yaml", "good.yaml", "t.csv"]
    assert (tmp_path / "good.yaml").read_text() == YARD


def test_init_writes_a_mission_that_fits_its_map_and_the_schema(vbpomdp, tmp_path):
    (tmp_path / "é: maps").mkdir()
    save_map(tmp_path / "é: maps", maze(4, 0.55, 0), origin=(-30, 8, 0))
    assert vbpomdp("init", "--map", "é: maps/floor.yaml")[0] == vbpomdp("init", "open.yaml")[0] == 0
    written = vb.load_mission("mission.yaml")
    assert (written.seeker.radius, written.target.kind) == (0.2, "person")
    for name in ("mission.yaml", "open.yaml"):
        jsonschema.validate(yaml.safe_load((tmp_path / name).read_text()), load_schema("mission"))
        figures = vbpomdp("evaluate", name, "--runs", 2, "--jobs", 1, "--json")
        assert json.loads(figures[1])["caught"] == 1


def test_init_writes_the_rooms_that_are_searched_and_examples_that_work(vbpomdp, tmp_path):
    save_map(tmp_path, paint(offices(2)[0], 0, 6, 6, 6))  # one office is shut
    assert "with 3 rooms and 1 corridor to rename" in vbpomdp("init", "--map", "floor.yaml")[1]
    keys = "name|aliases|places|facing_deg|others|recognition|base|turn_rate"
    write(
        tmp_path, re.sub(f"# ({keys}):", r"\1:", (tmp_path / "mission.yaml").read_text()), "b.yaml"
    )
    assert vbpomdp("check", "mission.yaml")[0] == vbpomdp("check", "b.yaml")[0] == 0
    landmarks = vb.load_mission("b.yaml").landmarks
    assert list(landmarks) == ["room 1", "room 2", "room 3", "corridor 1"]
    assert landmarks["room 1"].aliases == ("kitchen", "tea room")
    assert landmarks["room 3"].middle == pytest.approx([9, 3], abs=0.2)


@pytest.mark.parametrize(
    ("free", "name", "holes"),
    [
        (hall(2, 2), "dock", 0),
        (hall(5, 4), "room 1", 0),
        (paint(hall(12, 10), 2, 2, 10, 8), "corridor 1", 1),
    ],
)
def test_init_works_with_one_room_or_none(vbpomdp, tmp_path, free, name, holes):
    vbpomdp("init", "--map", save_map(tmp_path, free))
    text = (tmp_path / "mission.yaml").read_text().replace("# places:", "places:")
    landmarks = vb.load_mission(write(tmp_path, text, "b.yaml")).landmarks
    assert {name: len(mark.holes) for name, mark in landmarks.items()} == {name: holes}


def test_init_leaves_a_large_map_to_the_rooms_command(vbpomdp, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules["vbpomdp_ros.cli.init"], "_MOST_EDGE", 100)
    with pytest.warns(UserWarning, match="too large to split quickly"):
        vbpomdp("init", "--map", save_map(tmp_path, hall(5, 4)))
    assert list(vb.load_mission("mission.yaml").landmarks) == ["dock"]


def test_init_refuses_a_map_that_no_person_fits_in(vbpomdp, tmp_path):
    status, _, said = vbpomdp("init", "--map", save_map(tmp_path, maze(4, 0.15, 0)))
    assert (status, "has no free space that a seeker" in said) == (2, True)
    assert not (tmp_path / "mission.yaml").exists()


@pytest.mark.parametrize("command", ["evaluate demo --runs 2 --jobs 1", "run demo", "run yard"])
def test_a_mission_with_no_policy_solves_none(tmp_path, monkeypatch, command):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    done = subprocess.run(["vbpomdp", *command.split()], capture_output=True, text=True, check=True)
    assert ("solv" in done.stderr, list(tmp_path.glob("vbpomdp_ros/*"))) == (False, [])


def test_a_search_for_a_person_is_scored_in_another_world_and_its_routine_is_shown(
    vbpomdp, tmp_path
):
    write(
        tmp_path,
        "time,place\n" + "".join(f"2026-03-0{d} 09:30,room 2\n" for d in "23456"),
        "seen.csv",
    )
    office_floor(
        tmp_path, "person}", "person, history: seen.csv}", "speed", "confidence: 0.02, speed"
    )
    crowded = edited((tmp_path / "mission.yaml").read_text(), "count: 8", "count: 100")
    now = "--now", "2026-03-09 09:30"
    options = "--truth", write(tmp_path, crowded), "--runs", 3, "--jobs", 1, "--json"
    figures = json.loads(vbpomdp("evaluate", "mission.yaml", *now, *options)[1])
    assert figures["wrong"] == pytest.approx(1 - figures["caught"])
    assert figures["wrong"] > 0
    status, out, _ = vbpomdp("check", "mission.yaml", *now, "--plot", "prior.png")
    assert (status, "on Monday at 09:30: room 2 " in out) == (0, True)


def test_names_stay_text_and_a_misplaced_polygon_shows(vbpomdp, tmp_path):
    name = "[red]$\\frac$<b>&"
    write(tmp_path, YARD + f"  '{name}': {{polygon: [[40, 0], [42, 0], [42, 1]]}}", "$a_$.yaml")
    status, out, _ = vbpomdp("check", "$a_$.yaml", "--plot", "plot.svg")
    assert (status, f"{name}: 3 corners, 1 square metres; warning" in out) == (0, True)
    assert vbpomdp("world", "$a_$.yaml", "-o", "gz")[0] == 0
    assert all(ElementTree.parse(tmp_path / file) for file in ("plot.svg", "gz/world.sdf"))
    assert "<!-- 40 -->" in (tmp_path / "plot.svg").read_text()  # the axis reaches it


def test_reproduce_fills_every_section_from_edited_problems(vbpomdp, tmp_path):
    (tmp_path / "out/problems").mkdir(parents=True)
    for path in bundled("problem").values():
        text = path.read_text().split("\npaper:")[0] + "\nsteps: 4\npaper: {beliefs: 6}\n"
        write(tmp_path / "out/problems", text, path.name)
    status, out, _ = vbpomdp("reproduce", "-o", "out", "--quick", "--jobs", 1)
    assert (status, out) == (0, "wrote out/report.html, the small version\n")
    page = (tmp_path / "out/report.html").read_text()
    assert (page.count("<h2"), page.count("differ from the bundled")) == (10, 1)
    assert page.count("<img") == len(list((tmp_path / "out/figures").iterdir())) >= 11
    assert "nan" not in re.findall(r"\w+", re.sub(r"<img.*>", "", page))


def test_ctrl_c_saves_the_best_policy_so_far(yard, tmp_path):
    command = ["vbpomdp", "solve", yard.path, "-o", tmp_path / "p.npz", "--iterations", "100000"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline() == "solving...\n"
        process.send_signal(signal.SIGINT)
        assert process.wait(300) == 0
    assert "check" in vb.load_policy(tmp_path / "p.npz").report


def test_the_library_and_the_help_load_no_ros_and_no_plotting():
    code = "import sys, vbpomdp_ros.cli; print(*sorted({m.split('.')[0] for m in sys.modules}))"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numpy" in loaded
    assert not loaded & {"rclpy", "std_msgs", "matplotlib", "PIL"}


def test_a_map_is_solved_its_plan_is_drawn_and_another_map_gets_a_notice(vbpomdp, tmp_path):
    save_map(tmp_path, paint(hall(16, 10), 8, 0, 8, 7))
    write(tmp_path, STILL, "still.yaml")
    status, out, _ = vbpomdp("solve", "still.yaml", "-o", "p.npz", "--iterations", 2)
    value, bound, expected = map(float, re.findall(r"in ([\d.]+) s", out)[:3])
    assert (status, bound < value) == (0, True)
    out = vbpomdp("check", "still.yaml", "--policy", "p.npz", "--plot", "plan.svg")[1]
    assert f"a first sight in {expected} s" in out
    assert "plan, while it sees nothing" in (tmp_path / "plan.svg").read_text()
    save_map(tmp_path, hall(24, 6))
    assert "made for another map" in vbpomdp("check", "still.yaml", "--policy", "p.npz")[1]
    with pytest.warns(UserWarning, match="made for another map"):
        status, out, _ = vbpomdp("evaluate", "still.yaml", "--policy", "p.npz", "--runs", 2)
    assert (status, "caught          100.0%" in out) == (0, True)
