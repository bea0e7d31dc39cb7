"""A solved policy, and its file."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vbpomdp_ros.errors import Error
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.text import PathLike, read_bytes
from vbpomdp_ros.mixture.mixture import Array, Mixture, unchecked
from vbpomdp_ros.pomdp.alphas import AlphaSet
from vbpomdp_ros.pomdp.dynamics import Bounds
from vbpomdp_ros.pomdp.fingerprint import differences
from vbpomdp_ros.pomdp.plans import ARRAYS, Plans
from vbpomdp_ros.pomdp.problem import Problem

FORMAT = "vbpomdp_ros policy"
VERSION = 2  # which added plans
MOST_BYTES = 256 << 20  # packed or unpacked


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """α-functions, and what they were solved for.

    Where a problem falls into independent parts, each part has its own α-set, and an action's
    value is the sum over them. `report` says how the solve went. A mission's policy may also
    have `plans` on its map: one set for each base that it may be driven with.
    """

    actions: tuple[str, ...]
    alpha_sets: tuple[AlphaSet, ...]
    method: str
    problem_name: str
    fingerprint: Mapping[str, Any]
    report: Mapping[str, Any]
    plans: tuple[Plans, ...] = ()

    def __repr__(self) -> str:
        count = sum(map(len, self.alpha_sets)) + sum(map(len, self.plans))
        return f"<Policy for {self.problem_name!r} by {self.method}: {count} α-functions>"

    def save(self, path: PathLike) -> None:
        """Writes the policy atomically, to exactly that path."""
        header = {
            "format": FORMAT,
            "version": VERSION if self.plans else 1,  # which older releases can then read
            "actions": self.actions,
            "alpha_sets": len(self.alpha_sets),
            "method": self.method,
            "problem_name": self.problem_name,
            "fingerprint": self.fingerprint,
            "report": self.report,
        }
        if self.plans:
            header["plans"] = [plans.header for plans in self.plans]
        arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
        for i, alphas in enumerate(self.alpha_sets):
            parts = vars(alphas) | {"box": np.stack([alphas.box.low, alphas.box.high])}
            arrays |= {f"{name}_{i}": array for name, array in parts.items()}
        for i, plans in enumerate(self.plans):
            arrays |= {f"plan_{name}_{i}": getattr(plans, name) for name in ARRAYS}
        with replacing(path) as file:
            np.savez_compressed(file, **arrays)


def action_values(policy: Policy, belief: Mixture) -> Array:
    """The value of each of `policy.actions` at the belief."""
    for _ in range(20):
        values: Array = np.sum([a.action_values(belief) for a in policy.alpha_sets], axis=0)
        if values[np.isfinite(values)].any():
            break
        # The belief is so far from every mixand that all underflow. A blurred one shows the way.
        blurred = 16 * belief.covariances + 1e-6 * np.eye(belief.dimension)
        belief = unchecked(belief.weights, belief.means, blurred)
    # Ties then go to the first action, and not to however the machine happened to round.
    largest = np.abs(values[np.isfinite(values)]).max() or 1.0
    rounded: Array = np.round(values / largest, 10) * largest
    return rounded


def check_policy(policy: Policy, problem: Problem) -> None:
    """Refuses a policy that was solved for something else."""
    if not isinstance(policy, Policy):
        raise Error(f"expected a Policy, not {type(policy).__name__}")
    found = differences(policy.fingerprint, problem.fingerprint)
    if not found and (
        {name.casefold() for name in policy.actions} - {n.casefold() for n in problem.actions}
        or any(alphas.axes.max() >= len(problem.axes) for alphas in policy.alpha_sets)
    ):
        found = ["actions or axes"]
    if found:
        raise Error(
            f"the policy, solved for {policy.problem_name!r}, does not fit {problem.name!r}; "
            f"solve again. What differs: {'; '.join(found[:6])}"
        )


def load_policy(path: PathLike) -> Policy:
    data = read_bytes(path, MOST_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read(archive)
    except Error as error:
        raise Error(f"{path}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        cause = "is cut off or damaged" if data.startswith(b"PK") else "is not a policy file"
        raise Error(f"{path}: {cause}") from None
    except (KeyError, TypeError, ValueError, IndexError, SyntaxError):
        raise Error(f"{path}: is not a policy file, or is damaged") from None


def load_fitting(path: PathLike, problem: Problem) -> Policy:
    """The policy at `path`, if it was solved for that problem."""
    policy = load_policy(path)
    try:
        check_policy(policy, problem)
    except Error as error:
        raise Error(f"{path}: {error}") from None
    return policy


def _read(archive: zipfile.ZipFile) -> Policy:
    if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
        raise Error(f"unpacks to more than the limit of {MOST_BYTES >> 20} MiB")
    header = json.loads(_array(archive, "header", "u").tobytes())
    if header["format"] != FORMAT:
        raise Error("is not a policy file")
    if header["version"] > VERSION:
        raise Error(
            f"has format version {header['version']}, and this vbpomdp_ros reads up to {VERSION}; "
            "upgrade it, or solve again"
        )
    actions = tuple(map(str, header["actions"]))
    sets = tuple(_alpha_set(archive, i, len(actions)) for i in range(header["alpha_sets"]))
    if not sets or not np.all([alphas.actions.any(axis=0) for alphas in sets], axis=0).any():
        raise Error("is damaged: it has no α-function for any action")
    method, name = str(header["method"]), str(header["problem_name"])
    plans = tuple(
        Plans.read(
            own, {name: _array(archive, f"plan_{name}_{i}", k) for name, k in ARRAYS.items()}
        )
        for i, own in enumerate(header.get("plans", []))
    )
    fingerprint, report = dict(header["fingerprint"]), dict(header["report"])
    return Policy(actions, sets, method, name, fingerprint, report, plans)


def _array(archive: zipfile.ZipFile, name: str, kind: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as entry:
        # The header is checked against the entry's size first: it could ask for any memory.
        np.lib.format.read_magic(entry)
        shape, _, dtype = np.lib.format.read_array_header_1_0(entry)
        size = archive.getinfo(f"{name}.npy").file_size - entry.tell()
        if dtype.kind != kind or math.prod(shape) * dtype.itemsize != size:
            raise Error(f"is damaged: the array {name!r} is not what it should be")
        entry.seek(0)
        return np.lib.format.read_array(entry, allow_pickle=False)


def _alpha_set(archive: zipfile.ZipFile, i: int, actions: int) -> AlphaSet:
    axes, begins = _array(archive, f"axes_{i}", "i"), _array(archive, f"actions_{i}", "b")
    weights, means, covariances, box = (
        _array(archive, f"{name}_{i}", "f").astype(np.float64)
        for name in ("weights", "means", "covariances", "box")
    )
    (count, size), (r,) = weights.shape, axes.shape
    if (
        means.shape not in ((1, size, r), (count, size, r))
        or covariances.shape != (*means.shape, r)
        or begins.shape != (count, actions)
        or box.shape != (2, r)
        or not (axes.min() >= 0 and (box[0] < box[1]).all() and np.isfinite(weights).all())
    ):
        raise Error("is damaged: its arrays do not agree")
    Mixture(np.ones(means.size // r), means.reshape(-1, r), covariances.reshape(-1, r, r))
    return AlphaSet(axes, weights, means, covariances, begins, Bounds(box[0], box[1]))
