"""How many hints a searcher takes rightly, by what each does to its belief.

    python benchmarks/sentences.py [FILE.tsv] [--show]

A file has the columns kind, sentence, up and down, for a floor with the rooms below. The default
one is model-written and model-labelled, and the reader was not developed on it. A reader that is
changed after a look at its faults needs a new set.
"""

import argparse
import csv
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from PIL import Image

import vbpomdp_ros as vb
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.estimation.tracker import Tracker

ROOMS = "kitchen,lab,library,workshop,reception,meeting room,store room,server room".split(",")  # noqa: SIM905
SIDE, CORRIDOR, PIXELS = 6, 2, 20  # metres, and pixels in one
CHANGE = 1.1  # the factor, against the other rooms, from which a room has gained or lost
MISSION = """\
map: map.yaml
seeker: {start: [1, 7], speed: 0.6, capture_radius: 1.5}
target: {motion: person}
sensors: {camera: {type: view_cone, range: 5, fov_deg: 70}}
landmarks:
"""


def floor(folder: Path) -> vb.Mission:
    """Four rooms on either side of a corridor."""
    free = np.zeros(((2 * SIDE + CORRIDOR) * PIXELS, 4 * SIDE * PIXELS), bool)
    free[SIDE * PIXELS + 1 : (SIDE + CORRIDOR) * PIXELS - 1, 1:-1] = True
    text = MISSION
    for i, name in enumerate(ROOMS):
        x, y = SIDE * (i % 4), (SIDE + CORRIDOR) * (i // 4)
        free[y * PIXELS + 1 : (y + SIDE) * PIXELS - 1, x * PIXELS + 1 : (x + SIDE) * PIXELS - 1] = 1
        free[(SIDE - 1) * PIXELS : -(SIDE - 1) * PIXELS, (x + 2) * PIXELS : (x + 3) * PIXELS] = 1
        corners = [[x, y], [x + SIDE, y], [x + SIDE, y + SIDE], [x, y + SIDE]]
        text += f"  {name}: {{polygon: {corners}}}\n"
    Image.fromarray(free[::-1]).save(folder / "map.png")
    (folder / "map.yaml").write_text(
        f"image: map.png\nresolution: {1 / PIXELS}\norigin: [0, 0, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    (folder / "mission.yaml").write_text(text)
    return vb.load_mission(folder / "mission.yaml")


def shares(tracker: Tracker, mission: vb.Mission) -> Array:
    positions, weights = tracker.belief.particles
    inside = [own.distances(positions[:, :2], 0.0) <= 0 for own in mission.landmarks.values()]
    return np.array(inside) @ weights


def verdict(row: dict[str, str], mission: vb.Mission) -> tuple[str, str]:
    up, down = (np.isin(ROOMS, (row[key] or "").split("|")) for key in ("up", "down"))
    tracker, others = Tracker(mission), ~(up | down)
    before = shares(tracker, mission)
    try:
        reply = str(tracker.testimony.tell(0.0, row["sentence"], None))
    except vb.Error as error:
        return "right" if others.all() else "refused", str(error)
    gains = shares(tracker, mission) / before
    gains /= np.median(gains[others])
    moved = (gains >= CHANGE) == up, (gains <= 1 / CHANGE) == down
    return "right" if np.all(moved) and not others.all() else "misread", reply


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "file", nargs="?", default=Path(__file__).with_name("held_out_sentences.tsv")
    )
    parser.add_argument("--show", action="store_true", help="Print those that are not right.")
    options, counts = parser.parse_args(), dict[str, Counter[str]]()
    with tempfile.TemporaryDirectory() as folder, Path(options.file).open(encoding="utf-8") as file:
        mission = floor(Path(folder))
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            outcome, reply = verdict(row, mission)
            counts.setdefault(row["kind"], Counter())[outcome] += 1
            if options.show and outcome != "right":
                print(f"{outcome}: {row['sentence']} -> {reply}")
    for kind, own in [*counts.items(), ("all", sum(counts.values(), Counter[str]()))]:
        parts = (
            f"{own[name] / own.total():6.1%} {name}" for name in ("right", "refused", "misread")
        )
        print(f"{kind:17} {own.total():5} {' '.join(parts)}")


if __name__ == "__main__":
    main()
