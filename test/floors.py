"""Maps that tests draw for themselves, as free pixels with the first row at the origin."""

import numpy as np
from PIL import Image
from samples import edited, write

import vbpomdp_ros as vb

MAP = """\
image: {name}.pgm
resolution: {resolution}
origin: {origin}
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
MISSION = """\
map: floor.yaml
seeker: {start: [1.0, 1.0, 0.0], speed: 1.0, radius: 0.3, capture_radius: 1.0}
target: {motion: random_walk, sigma: 0.3}
sensors:
  camera: {type: view_cone, range: 4.0, fov_deg: 90, detection: 0.9, false_alarm: 0.01}
"""
STILL = """\
map: floor.yaml
seeker: {start: [1.0, 1.0, 0.0], speed: 1.0, radius: 0.3, capture_radius: 1.0, base: ideal}
target: {motion: random_walk, sigma: 0}
sensors:
  camera: {type: view_cone, range: 4.0, fov_deg: 360, detection: 1.0, false_alarm: 0}
"""
PEOPLE = """\
map: floor.yaml
time_limit: 900
seeker: {start: [1.0, 1.0, 0.0], speed: 0.6, capture_radius: 1.5, base: differential, turn_rate: 1}
target: {motion: person}
others: {count: 8}
sensors:
  camera:
    type: view_cone
    range: 5.0
    fov_deg: 70
    false_alarm: 0.02
    noise: 0.2
    recognition: {range: 2.5, chance: 0.6, error: 0.03}
"""
PIXELS = 20  # in a metre


def save_map(folder, free, name="floor", resolution=1 / PIXELS, origin=(0, 0, 0)):
    Image.fromarray(np.where(free[::-1], 254, 0).astype(np.uint8)).save(folder / f"{name}.pgm")
    text = MAP.format(name=name, resolution=resolution, origin=list(origin))
    return write(folder, text, f"{name}.yaml")


def save_shades(folder, shades, *changes, name="floor", suffix="png"):
    """With the `free_thresh` that many savers write."""
    Image.fromarray(shades[::-1].astype(np.uint8)).save(folder / f"{name}.{suffix}")
    text = MAP.format(name=name, resolution=1 / PIXELS, origin=[0, 0, 0])
    return write(folder, edited(text, "pgm", suffix, "0.196", "0.25", *changes), f"{name}.yaml")


def amid_grey(grey=205, floor=254, wall=0):
    """A room from (3, 3) to (7, 6), in an image of 10 m by 9 m."""
    room = np.pad(np.full((3 * PIXELS, 4 * PIXELS), floor), 2, constant_values=wall)
    return np.pad(room, 3 * PIXELS - 2, constant_values=grey).astype(np.uint8)


def mission_on(folder, free, text=MISSION, **placement):
    save_map(folder, free, **placement)
    return vb.load_mission(write(folder, text, "mission.yaml"))


def hall(width, height):
    return np.pad(np.ones((height * PIXELS - 2, width * PIXELS - 2), bool), 1)


def paint(free, west, south, east, north, value=False):
    """A box, one pixel wide at least."""
    x, y = round(west * PIXELS), round(south * PIXELS)
    free[y : max(round(north * PIXELS), y + 1), x : max(round(east * PIXELS), x + 1)] = value
    return free


def two_rooms(door=1.0):
    """10 m by 5 m, with a wall of one pixel at x = 5 and a door at its north end."""
    return paint(hall(10, 5), 5, 0, 5, 4.5 - door) & paint(hall(10, 5), 5, 4.5, 5, 5)


def offices(count=4, size=6):
    """Rooms on both sides of a corridor that is 2 m wide, and the mission's lines for them."""
    free, lines = hall(count * size, 2 * size + 2), ["landmarks:"]
    for side, (south, wall) in enumerate([(0, size), (size + 2, size + 2)]):
        paint(free, 0, wall, count * size, wall)
        for i in range(count):
            west, east, north = i * size, (i + 1) * size, south + size
            paint(free, west, south, west, north)
            paint(free, west + size / 2 - 0.5, wall, west + size / 2 + 0.5, wall, True)
            corners = [[west, south], [east, south], [east, north], [west, north]]
            lines.append(f"  room {side * count + i + 1}: {{polygon: {corners}}}")
    return free, "\n".join(lines) + "\n"


def office_floor(folder, *changes, more=""):
    """A search for a person in those offices, from the corridor's west end."""
    free, rooms = offices()
    return mission_on(folder, free, edited(PEOPLE, "1.0, 1.0", "1, 7", *changes) + rooms + more)


def among_legs(free, x, y, radius):
    """A ring of table and chair legs, with gaps of about 0.35 m."""
    for angle in np.linspace(0, 2 * np.pi, round(2 * np.pi * radius / 0.42), endpoint=False):
        west, south = x + radius * np.cos(angle), y + radius * np.sin(angle)
        paint(free, west, south, west + 0.06, south + 0.06)
    return free


def maze(cells, width, seed):
    """A perfect maze with walls of one pixel, in corridors `width` metres wide."""
    rng, side = np.random.default_rng(seed), round(width * PIXELS)
    free = np.ones((cells * side + 1,) * 2, bool)
    free[::side] = free[:, ::side] = False
    trail, seen = [(0, 0)], {(0, 0)}
    while trail:
        x, y = trail[-1]
        ways = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        if not (ways := [w for w in ways if w not in seen and 0 <= min(w) <= max(w) < cells]):
            trail.pop()
            continue
        u, v = ways[rng.integers(len(ways))]
        rows = slice(min(y, v) * side + 1, (max(y, v) + 1) * side)
        free[rows, min(x, u) * side + 1 : (max(x, u) + 1) * side] = True
        trail.append((u, v))
        seen.add((u, v))
    return free


def share_in(belief, west, south, east, north):
    """By Monte Carlo on the mixture itself."""
    rng = np.random.default_rng(0)
    chosen = rng.choice(len(belief), 40_000, p=belief.weights)
    roots = np.linalg.cholesky(belief.covariances[:, :2, :2])[chosen]
    x, y = (belief.means[chosen, :2] + (roots @ rng.normal(size=(40_000, 2, 1)))[..., 0]).T
    return np.mean((west <= x) & (x <= east) & (south <= y) & (y <= north))


def total_variation(one, other, side=2.0):
    """Between two mixtures, on squares of that side, by Monte Carlo."""
    rng, counts = np.random.default_rng(0), []
    for belief in (one, other):
        chosen = rng.choice(len(belief), 200_000, p=belief.weights)
        roots = np.linalg.cholesky(belief.covariances[:, :2, :2])[chosen]
        x, y = (belief.means[chosen, :2] + (roots @ rng.normal(size=(200_000, 2, 1)))[..., 0]).T
        counts.append(np.histogram2d(x, y, np.arange(-40, 41) * side)[0] / 200_000)
    return np.abs(counts[0] - counts[1]).sum() / 2


def scan_of(free, pose, count=180, farthest=12.0):
    """The angles in the map, and the ranges, of a lidar that sees all round."""
    angles = pose[2] + np.linspace(-np.pi, np.pi, count, endpoint=False)
    marks = np.arange(0.0, farthest, 0.25 / PIXELS)
    x, y = (
        start + np.outer(f(angles), marks)
        for start, f in zip(pose[:2], (np.cos, np.sin), strict=True)
    )
    rows, columns = (
        np.clip(v * PIXELS, 0, n - 1).astype(int) for v, n in zip((y, x), free.shape, strict=True)
    )
    return angles, marks[free[rows, columns].argmin(axis=1)]
