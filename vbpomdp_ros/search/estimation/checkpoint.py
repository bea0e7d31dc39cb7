"""A belief on disk, as JSON."""

import json
from typing import NamedTuple

from vbpomdp_ros.errors import Error, number_between
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.text import PathLike, read_bytes
from vbpomdp_ros.mixture.algebra import as_density
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.search.mission import Mission

FORMAT = "vbpomdp_ros belief"
VERSION = 1
_MOST_BYTES = 4 << 20


class Checkpoint(NamedTuple):
    belief: Mixture
    time: float  # that it holds for, on the node's clock


def save_checkpoint(path: PathLike, checkpoint: Checkpoint, mission: Mission, frame: str) -> None:
    arrays = {name: array.tolist() for name, array in vars(checkpoint.belief).items()}
    data = {"format": FORMAT, "version": VERSION, **_owner(mission, frame), "time": checkpoint.time}
    with replacing(path) as file:
        file.write(json.dumps(data | arrays).encode())


def load_checkpoint(path: PathLike, mission: Mission, frame: str) -> Checkpoint:
    text = read_bytes(path, _MOST_BYTES)
    try:
        data = json.loads(text)
        if data["format"] != FORMAT:
            raise KeyError("format")
        if data["version"] > VERSION:
            raise Error(f"has format version {data['version']}, and this reads up to {VERSION}")
        for key, own in _owner(mission, frame).items():
            if data[key] != own:
                raise Error(f"was saved for the {key} {data[key]!r}, not {own!r}")
        belief = Mixture(data["weights"], data["means"], data["covariances"])
        time = number_between(data["time"], "its time", 0.0)
        return Checkpoint(as_density(belief, len(mission.target.axes)), time)
    except Error as error:
        cause = str(error)
    except (KeyError, TypeError, ValueError, RecursionError):
        cause = "is not a checkpoint, or is damaged"
    raise Error(f"{path}: {cause}; move it away to start afresh")


def _owner(mission: Mission, frame: str) -> dict[str, object]:
    return {"mission": mission.name, "frame": frame, "axes": list(mission.target.axes)}
