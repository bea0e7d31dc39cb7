import os
import signal

import numpy as np
import pytest

import vbpomdp_ros as vb
from vbpomdp_ros.pomdp.solve import iterate
from vbpomdp_ros.pomdp.solvers import perseus
from vbpomdp_ros.workers.pool import Workers, silent


def test_forks_give_their_results_in_order_and_are_gone_after():
    offset = 10  # a closure, which could not be sent to a new process
    results = list(Workers(3).map(lambda n: (n + offset, os.getpid()), range(7), forked=True))
    numbers, ids = zip(*results, strict=True)
    assert numbers == tuple(range(10, 17))
    assert len(set(ids) - {os.getpid()}) == 3
    for pid in ids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_a_forks_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(Workers(2).map(lambda n: 1 / n, [2, 1, 0], forked=True))


def test_a_fork_that_is_killed_is_an_error():
    with pytest.raises(vb.Error, match="killed"):
        list(Workers(2).map(lambda _: os.kill(os.getpid(), signal.SIGKILL), [1, 2], forked=True))


@pytest.mark.parametrize("method", ["vb", "gm"])
def test_the_papers_solvers_give_one_result_on_any_number_of_workers(method, monkeypatch):
    monkeypatch.setattr(perseus, "_WORTH_THREADS", 0)
    alone, shared = (
        iterate(vb.load_problem("colinear"), method, 0, 3, None, None, silent, Workers(jobs))
        for jobs in (1, 3)
    )
    assert alone.report == shared.report
    for part in ("weights", "means", "covariances"):
        assert np.array_equal(
            getattr(alone.alpha_sets[0], part), getattr(shared.alpha_sets[0], part)
        )
