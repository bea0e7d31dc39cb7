import json

import pytest
from samples import edited

from vbpomdp_ros.evaluation.evaluate import Outcome
from vbpomdp_ros.evaluation.reproduction import comparisons
from vbpomdp_ros.evaluation.reproduction.condensation import condensation
from vbpomdp_ros.evaluation.reproduction.parts import GREEDY, PERFECT, VB, Section
from vbpomdp_ros.evaluation.reproduction.report import write_report
from vbpomdp_ros.evaluation.reproduction.study import Study
from vbpomdp_ros.workers.pool import Workers, silent


def study(folder, progress=silent):
    return Study(folder, True, 0, Workers(1), progress)


def test_an_interrupted_study_goes_on_where_it_stopped(tmp_path):
    def interrupt(stage, done, total, remark):
        if done == 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(tmp_path, interrupt).outcomes("search2d", PERFECT, 12)
    kept = json.loads((tmp_path / "raw/search2d-perfect-vb.json").read_text())["results"]
    resumed = study(tmp_path).outcomes("search2d", PERFECT, 12)
    assert [outcome._asdict() for outcome in resumed[:8]] == kept  # their timings too
    whole = study(tmp_path / "other").outcomes("search2d", PERFECT, 12)
    assert [o.reward for o in resumed] == [o.reward for o in whole]


def test_an_edited_problem_is_run_again_and_the_others_are_not(tmp_path):
    before = [study(tmp_path).outcomes(name, PERFECT, 4) for name in ("search2d", "colinear")]
    path = tmp_path / "problems/search2d.yaml"
    path.write_text(edited(path.read_text(), "reward: 5}", "reward: 10}"))
    again = study(tmp_path)
    assert again.edited == ["search2d"]
    assert [o.reward for o in again.outcomes("search2d", PERFECT, 4)] == [
        2 * o.reward for o in before[0]
    ]
    assert again.outcomes("colinear", PERFECT, 4) == before[1]


def test_a_verdict_follows_the_runs_and_not_the_paper():
    found = {
        m: [Outcome(base + i % 3, None, 1, 0, 0) for i in range(30)]
        for m, base in ((VB, 0), (GREEDY, 5))
    }
    (row,) = comparisons.claims_table(found, [(VB, GREEDY, "better")]).rows
    assert row[1:] == ["better", "worse", "< 0.001", "-5.00 ± 0.00"]


def test_a_gap_within_the_noise_is_not_called_a_win():
    found = {VB: [Outcome(r, None, 1, 0, 0) for r in (0, 11)]}
    found[GREEDY] = [Outcome(r, None, 1, 0, 0) for r in (10, 0)]
    (row,) = comparisons.claims_table(found, [(VB, GREEDY, "better")]).rows
    assert row[2] == "no significant difference"


def test_the_report_has_its_tables_and_pictures_and_keeps_text_as_text(tmp_path):
    quick = study(tmp_path)
    page = write_report(quick, [condensation(quick), Section("<script>", "a & b")]).read_text()
    assert "small, quick version" in page
    assert "mixtures of 100 or 400 Gaussians" in page
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert (page.count("<table>"), page.count("data:image/png")) == (2, 2)
    assert all(page.count(f"<tr><td>{n}</td>") == 2 for n in (1, 2, 4))
