import json
import re
import socket
import subprocess
import sys

import numpy as np
import pytest
from floors import STILL, mission_on, two_rooms

import vbpomdp_ros as vb
from vbpomdp_ros.cli import main

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, on loopback."""
    dask, processes = [sys.executable, "-m", "dask"], []
    common = ["--host", "127.0.0.1", "--no-dashboard"]

    def start(*words, ready):
        process = subprocess.Popen(
            [*dask, *words, *common], stderr=subprocess.PIPE, text=True, cwd=tmp_path
        )
        processes.append(process)
        return next(found for line in process.stderr if (found := re.search(ready, line)))

    try:
        anywhere = ["--dashboard-address", "127.0.0.1:0"]
        address = start("scheduler", "--port", "0", *anywhere, ready=r"Scheduler at: +(\S+)")[1]
        for _ in range(2):
            start(
                "worker", address, "--nthreads", "1", "--no-nanny", *anywhere, ready="Registered to"
            )
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def figures(capsys, *words):
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, words), "--json"])
    return json.loads(capsys.readouterr().out) | {"timing": None}


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(cluster, capsys, tmp_path):
    (address, victim), problem = cluster, vb.load_problem("colinear")
    local = vb.solve(problem, iterations=3, jobs=1)
    local.save(tmp_path / "p.npz")
    evaluate = "evaluate", "colinear", "--policy", tmp_path / "p.npz", "--runs", 12
    assert figures(capsys, *evaluate, "--scheduler", address) == figures(capsys, *evaluate)

    mission = mission_on(tmp_path, two_rooms(), STILL)
    here, there = (vb.solve(mission, iterations=5, scheduler=own) for own in (None, address))
    assert np.array_equal(here.plans[0].weights, there.plans[0].weights)

    asked = []

    def kill_midway():  # it is asked as each lane of backups comes in
        asked.append(None)
        if len(asked) == 9:
            victim.kill()
        return False

    for other in (
        vb.solve(problem, iterations=3, scheduler=address, stop=kill_midway),
        vb.solve(problem, iterations=3, jobs=2),
    ):
        assert np.array_equal(other.alpha_sets[0].weights, local.alpha_sets[0].weights)
        assert other.report == local.report
    assert victim.poll() is not None


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "pigeon://127.0.0.1:{}"])
def test_an_unreachable_scheduler_is_a_clear_error(search2d, address):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(vb.Error, match="no Dask scheduler answers"):
            vb.solve(search2d, scheduler=address.format(deaf.getsockname()[1]))
