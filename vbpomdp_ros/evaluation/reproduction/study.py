"""A folder of results that is filled in step by step, so that work is never done twice.

Each result is stored with a digest of all that it depends on. A run that was interrupted goes on
where it stopped, and after a problem is edited only that problem's results are made again.
"""

import hashlib
import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from vbpomdp_ros import __version__
from vbpomdp_ros.errors import Error
from vbpomdp_ros.evaluation.evaluate import Contender, Outcome, check_truth, run_problem
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.bundled import bundled
from vbpomdp_ros.pomdp.cache import solve_key
from vbpomdp_ros.pomdp.policy import Policy, load_policy
from vbpomdp_ros.pomdp.problem_file import load_problem
from vbpomdp_ros.pomdp.solve import iterate, no_worse_than_one_step, one_step_policy
from vbpomdp_ros.sensing.gaussian_fit import fit_classes
from vbpomdp_ros.workers.pool import Progress, Workers

_SAVES = 8  # in the course of one row of a table
_PROBLEMS = (
    "colinear",
    "colinear_slow",
    "five_robots",
    "landmark",
    "search2d",
    "search2d_detect",
    "search2d_ncv",
    "search2d_slow",
)


@dataclass(frozen=True)
class Method:
    """`key` is a solver's name, "one-step", or a baseline's."""

    title: str
    key: str
    fusion: str
    decision_seconds: float = 0.0


class Study:
    def __init__(
        self, folder: Path, quick: bool, seed: int, workers: Workers, progress: Progress
    ) -> None:
        self.folder, self.quick, self.seed = folder, quick, seed
        self._workers, self._progress = workers, progress
        try:
            for name in ("problems", "policies", "raw", "figures"):
                (folder / name).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise Error(f"{folder}: cannot be made: {error.strerror}") from None
        self.problems, self.edited = {}, []
        originals = bundled("problem")
        for name in _PROBLEMS:
            original = originals[name]
            if not (copy := folder / "problems" / original.name).exists():
                with replacing(copy) as file:
                    file.write(original.read_bytes())
            self.problems[name] = load_problem(copy)
            if solve_key(self.problems[name]) != solve_key(load_problem(original)):
                self.edited.append(name)

    def sized(self, full: int, least: int = 4) -> int:
        """A number of runs, or what the quick version makes of it."""
        return min(full, max(least, full // 50)) if self.quick else full

    def stored(self, name: str, inputs: object, compute: Callable[[], Any]) -> Any:
        """The JSON value that `compute` gives, which is called only if `inputs` are new."""
        if (value := self._read(name, inputs)) is None:
            self._progress(name, 0, None, "")
            self._write(name, inputs, value := compute())
        return value

    def solved(self, name: str, method: str) -> tuple[Policy, float]:
        """The policy, and the seconds that it took. GM-POMDP is given the time that VB took."""
        problem, path = self.problems[name], self.folder / "policies" / f"{name}-{method}.npz"
        seconds = self.solved(name, "vb")[1] if method == "gm" else None
        label = f"{name}-{method}-solve"

        def compute() -> float:
            if method == "gm":  # the fit is modelling, and is not charged to the solver
                for sensor in problem.softmax_sensors.values():
                    fit_classes(sensor.softmax, problem.extent.low, problem.extent.high)
            began, progress = time.perf_counter(), self._named(label)
            budget = (1 if len(problem.axes) > 2 else 4) if self.quick else None
            policy = iterate(
                problem, method, self.seed, budget, seconds, None, progress, self._workers
            )
            if method != "vb" and not self.quick:  # in full, even for a solve that was timed
                policy = no_worse_than_one_step(policy, problem, self.seed, self._workers, progress)
            policy.save(path)
            return time.perf_counter() - began

        if not path.exists():
            self._path(label).unlink(missing_ok=True)
        took = self.stored(label, self.inputs(name), compute)
        return load_policy(path), took

    def contender(self, name: str, method: Method) -> Contender:
        if method.key == "one-step":
            return Contender(one_step_policy(self.problems[name]), method.fusion)
        if method.key in ("auto", "vb", "gm"):
            return Contender(self.solved(name, method.key)[0], method.fusion)
        return Contender(method.key, method.fusion, method.decision_seconds)

    def outcomes(
        self, name: str, method: Method, runs: int, truth: str | None = None
    ) -> list[Outcome]:
        """Of the first `runs` runs, in the problem `truth` if that is not `name`."""
        problem, world = self.problems[name], self.problems[truth or name]
        check_truth(problem, world)
        label = f"{name}-{method.key}-{method.fusion}"
        label += f"-{method.decision_seconds:g}s" if method.decision_seconds else ""
        label += f"-against-{truth}" if world is not problem else ""
        contender = self.contender(name, method)
        report = contender.policy.report if isinstance(contender.policy, Policy) else None
        inputs = [self.inputs(name), solve_key(world), report]
        done = [Outcome(**row) for row in self._read(label, inputs) or []]
        run = partial(run_problem, problem, world, contender, self.seed)
        while len(done) < runs:
            self._progress(label, len(done), runs, "")
            end = min(runs, len(done) + max(4, math.ceil(runs / _SAVES)))
            done += self.map(run, range(len(done), end))
            self._write(label, inputs, [outcome._asdict() for outcome in done])
        return done[:runs]

    def map(self, run: Callable[[int], Any], numbers: range) -> list[Any]:
        return self._workers.runs(run, numbers)

    def inputs(self, name: str) -> object:
        """What any result of that problem depends on."""
        return [solve_key(self.problems[name]), self.quick]

    def _named(self, label: str) -> Progress:
        return lambda stage, *rest: self._progress(f"{label}: {stage}", *rest)

    def _path(self, name: str) -> Path:
        return self.folder / "raw" / f"{name}.json"

    def _digest(self, inputs: object) -> str:
        return hashlib.sha256(json.dumps([__version__, self.seed, inputs]).encode()).hexdigest()

    def _read(self, name: str, inputs: object) -> Any:
        try:
            content = json.loads(self._path(name).read_bytes())
            return content["results"] if content["inputs"] == self._digest(inputs) else None
        except (OSError, ValueError, KeyError, TypeError):  # absent or damaged
            return None

    def _write(self, name: str, inputs: object, results: object) -> None:
        with replacing(self._path(name)) as file:
            file.write(json.dumps({"inputs": self._digest(inputs), "results": results}).encode())
