"""Scores `vbpomdp rooms` on each NAME_furnitures.png and NAME_gt_segmentation.png in FOLDER.

Both are at 0.05 m a pixel. White is free in the first, and a true room in the second. Recall is
the mean, over true rooms, of the largest share that one found room covers, and precision is the
same over found rooms. The options change the map that the command is given, and not the scoring.
"""

import json
import math
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import click
import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from vbpomdp_ros.search.ground.raster import Mask, Placement
from vbpomdp_ros.search.pose import Pose, rotation

PIXEL = 0.05  # metres
LEAST_WHITE = 251
SMALLEST = 100  # pixels: only a larger room is scored
FINE = 0.0125  # metres between the samples of a resampled map, at most


def white(path: Path) -> Mask:
    """With the first row at the origin."""
    return np.asarray(Image.open(path).convert("L"))[::-1] >= LEAST_WHITE


def resampled(free: Mask, degrees: float, resolution: float) -> tuple[Mask, Placement]:
    """The same building on another grid. A pixel is free if over half of it is."""
    turn = rotation(math.radians(degrees))
    corners = PIXEL * np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * free.shape[::-1] @ turn
    x, y = turn @ corners.min(axis=0)
    columns, rows = np.ceil(np.ptp(corners, axis=0) / resolution - 1e-6).astype(int).tolist()
    k = math.ceil(resolution / FINE)
    matrix = np.column_stack([turn * resolution / k, [x, y]]) / PIXEL
    image = Image.fromarray(free.astype(np.uint8) * 255)
    fine = image.transform((k * columns, k * rows), Image.Transform.AFFINE, matrix.ravel().tolist())
    return np.asarray(fine.reduce(k)) > 128, Placement(
        Pose(x, y, math.radians(degrees)), resolution
    )


def noisy(free: Mask, share: float) -> Mask:
    """Flips that share of the pixels along walls, and a twentieth as many elsewhere."""
    edge = ndimage.binary_dilation(free) & ~ndimage.binary_erosion(free)
    flips: Mask = np.random.default_rng(0).random(free.shape) < np.where(edge, share, share / 20)
    return free ^ flips


def run(free: Mask, placement: Placement) -> tuple[dict[str, Any], float]:
    """What the command prints, and its seconds from start to end."""
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(free[::-1].astype(np.uint8) * 254).save(Path(folder, "map.pgm"))
        (path := Path(folder, "map.yaml")).write_text(
            f"image: map.pgm\nresolution: {placement.resolution}\n"
            f"origin: {list(map(float, placement.origin))}\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
        )
        start = time.perf_counter()
        done = subprocess.run(["vbpomdp", "rooms", path, "--json"], capture_output=True, check=True)
        return json.loads(done.stdout), time.perf_counter() - start


def score(rooms: dict[str, Any], free: Mask, truth: Mask) -> tuple[float, float]:
    true, count = ndimage.label(truth)
    true, centres = true[free], PIXEL * (np.argwhere(free)[:, ::-1] + 0.5)
    shared = np.zeros((count + 1, len(rooms)))
    for i, room in enumerate(rooms.values()):
        inside = shapely.contains_xy(shapely.Polygon(room["polygon"], room.get("holes")), centres)
        shared[:, i] = np.bincount(true[inside], minlength=count + 1)

    def mean_share(largest: NDArray[Any], sizes: NDArray[Any]) -> float:
        scored = sizes > SMALLEST
        return float(np.mean(largest[scored] / sizes[scored])) if scored.any() else 0.0

    return (
        mean_share(shared[1:].max(axis=1, initial=0), np.bincount(true, minlength=count + 1)[1:]),
        mean_share(shared[1:].max(axis=0, initial=0), shared.sum(axis=0)),
    )


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--turn", default=0.0, help="Degrees between the walls and the pixels.")
@click.option("--resolution", default=PIXEL, show_default=True, help="Metres a pixel.")
@click.option("--noise", default=0.0, help="The share of the pixels along walls to flip.")
def main(folder: Path, turn: float, resolution: float, noise: float) -> None:
    names = sorted(p.name.removesuffix("_furnitures.png") for p in folder.glob("*_furnitures.png"))
    if not (names := [n for n in names if (folder / f"{n}_gt_segmentation.png").exists()]):
        raise click.UsageError(f"{folder} holds no such pair of images")
    click.echo("| map | recall | precision | seconds per 1,000 m² |\n|---|---|---|---|")
    line, rows = "| {} | {:.3f} | {:.3f} | {:.1f} |", []
    for name in names:
        free, truth = (white(folder / f"{name}_{s}.png") for s in ("furnitures", "gt_segmentation"))
        given, placement = resampled(free, turn, resolution)
        rooms, seconds = run(noisy(given, noise), placement)
        rows.append((*score(rooms, free, truth), 1000 * seconds / (free.sum() * PIXEL**2)))
        click.echo(line.format(name, *rows[-1]))
    click.echo(line.format("mean", *np.mean(rows, axis=0)))


if __name__ == "__main__":
    main()
