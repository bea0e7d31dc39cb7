"""The paper's simulation experiments, and ours."""

from functools import partial

import numpy as np

from vbpomdp_ros.evaluation.calibration import coverage
from vbpomdp_ros.evaluation.reproduction import traces
from vbpomdp_ros.evaluation.reproduction.comparisons import (
    REWARD_HEADER,
    TIE,
    Results,
    claims_table,
    paper_figure,
    results,
    reward_row,
    reward_table,
    solves_table,
)
from vbpomdp_ros.evaluation.reproduction.models import softmax_of
from vbpomdp_ros.evaluation.reproduction.parts import (
    AUTO,
    GM,
    GREEDY,
    GREEDY_ON_OURS,
    ONE_STEP,
    ONE_STEP_ON_VB,
    PERFECT,
    VB,
    WAITING,
    Picture,
    Section,
    Table,
)
from vbpomdp_ros.evaluation.reproduction.study import Method, Study
from vbpomdp_ros.evaluation.statistics import estimate, estimates, t_test
from vbpomdp_ros.pictures.drawing import BLUE, ORANGE, SKY, new_figure

_OURS = (AUTO, VB, "–")
_FAIRER = (VB, WAITING, "–")


def colinear(study: Study) -> Section:
    paper = {
        VB: paper_figure(57, 54, 100),
        GM: paper_figure(59, 30, 100),
        GREEDY: paper_figure(19, 57, 100),
    }
    claims = [
        (VB, GM, TIE),
        (VB, GREEDY, "better"),
        (GM, GREEDY, "better"),
        _FAIRER,
        _OURS,
    ]
    tables = []
    for name, caption, ours in (
        ("colinear", "colinear: the robber's variance is 0.5, as printed", 2000),
        ("colinear_slow", "colinear_slow: the robber's variance is 0.25", 200),
    ):
        found = results(
            study, name, {PERFECT: 400, VB: 400, GM: 200, GREEDY: 400, WAITING: 400, AUTO: ours}
        )
        tables += [reward_table(caption, found, paper), claims_table(found, claims)]
    tables.append(solves_table(study, "colinear", [VB, GM, AUTO]))
    text = (
        "The paper's Table II. With the robber's variance as the paper prints it, we score far "
        "below its figures. So we also compare the same figures with a slower robber."
    )
    return Section("Cop and robber on a line", text, tables)


def search2d(study: Study) -> Section:
    figures = {PERFECT: (118.4, 26.5), VB: (110.8, 25.8), GM: (101.2, 23.4), GREEDY: (81.2, 23.7)}
    paper = {method: paper_figure(*figure, 1000) for method, figure in figures.items()}
    claims = [(PERFECT, VB, "better"), (VB, GM, "better"), (VB, GREEDY, "better"), _FAIRER, _OURS]
    runs = dict.fromkeys([*figures, WAITING], 1000)
    usual = results(study, "search2d", runs | {AUTO: 4000})
    slow = results(study, "search2d_slow", runs | {GM: 400, AUTO: 400})
    tables = [
        reward_table("search2d", usual, paper),
        claims_table(usual, claims),
        reward_table("search2d_slow, for which the paper gives only a ranking", slow, {}),
        claims_table(slow, [*claims, (GREEDY, GM, "better")]),
        solves_table(study, "search2d", [VB, GM, AUTO]),
    ]
    followed = {m.title: traces.follow(study, "search2d", m) for m in (VB, GM, GREEDY, AUTO)}
    pictures = [
        _histograms({"search2d": usual, "search2d_slow": slow}),
        traces.estimates_picture("traces", "The first run of search2d.", followed),
    ]
    text = (
        "The paper's Table III. The seeker is told the target's direction, and earns 5 for each "
        "step within 1 m of it. In search2d_slow, the target moves more slowly."
    )
    return Section("Search in 2-D", text, tables, pictures)


def _histograms(by_problem: dict[str, Results]) -> Picture:
    """A row for each method, since several earn the same rewards and would hide each other."""
    count = max(map(len, by_problem.values()))
    figure = new_figure(11, 1.1 * count)
    columns = figure.subplots(count, len(by_problem), sharex="col", sharey=True).T
    for column, (name, found) in zip(columns, by_problem.items(), strict=True):
        rewards = {m.title: [o.reward for o in runs] for m, runs in found.items()}
        edges = np.arange(
            min(map(min, rewards.values())) - 2.5, max(map(max, rewards.values())) + 15, 15
        )
        for axes, (title, values) in zip(column, rewards.items(), strict=True):
            axes.hist(values, edges, density=True, color=SKY)
            axes.axvline(np.mean(values), color="black", lw=1)
            axes.annotate(title, (0.01, 0.8), xycoords="axes fraction", fontsize=9)
            axes.set_yticks([])
        column[0].set_title(name)
        column[-1].set_xlabel("total reward")
    return Picture("histograms", "Histograms of each run's reward. A line is the mean.", figure)


def detection(study: Study) -> Section:
    name = "search2d_detect"
    paper = {VB: ("65.3%", "48.4"), GM: ("51.2%", "43.2"), GREEDY: ("35.3%", "49.3")}
    found = results(study, name, {VB: 400, GM: 200, GREEDY: 400, WAITING: 400, AUTO: 3000})
    rows = []
    for method, runs in found.items():
        ours = estimates(runs)
        caught, steps = f"{ours['caught']:.1%}", f"{ours['mean_steps_to_catch']:.1f}"
        their_caught, their_steps = paper.get(method, ("–", "–"))
        rows.append([method.title, their_caught, caught, their_steps, steps, str(len(runs))])
    header = ["Method", "Paper: caught", "Ours: caught", "Paper: steps", "Ours: steps", "Runs"]
    claims = [(VB, GM, "better"), (VB, GREEDY, "better"), (GM, GREEDY, "better"), _FAIRER, _OURS]
    tables = [
        Table(name, header, rows),
        claims_table(found, claims, "caught"),
        solves_table(study, name, [VB, GM, AUTO]),
    ]
    text = (
        "The paper's Table IV. The seeker is told only whether the target is near, and catches it "
        "by coming within 1 m. The steps are a mean over the runs that caught it."
    )
    return Section("Search with a yes-or-no detector", text, tables)


def mismatch(study: Study) -> Section:
    models = {"NCP": "search2d", "NCV": "search2d_ncv"}
    paper = {
        ("NCP", "NCP"): (110.0, 29.3),
        ("NCP", "NCV"): (97.5, 26.2),
        ("NCV", "NCP"): (110.7, 26.8),
        ("NCV", "NCV"): (99.3, 24.2),
    }
    rows, followed = [], {}
    for (policy, target), figure in paper.items():
        runs = study.outcomes(models[policy], VB, study.sized(1000), models[target])
        title = f"{policy} policy, {target} target"
        rows.append(reward_row(title, paper_figure(*figure, 100), runs))
        followed[title] = traces.follow(study, models[policy], VB, models[target])
    found = results(study, "search2d_ncv", {VB: 1000, AUTO: 300})
    rows.append(reward_row("auto (ours), NCV target", "–", found[AUTO]))
    tables = [
        Table("VB-POMDP with each policy and target", REWARD_HEADER, rows),
        claims_table(found, [_OURS]),
        solves_table(study, "search2d_ncv", [VB, AUTO]),
    ]
    text = (
        "The paper's Table V. A policy is solved for a target of nearly constant position (NCP) or "
        "velocity (NCV), and is then run against each."
    )
    return Section(
        "Mismatched models",
        text,
        tables,
        [traces.estimates_picture("mismatch", "The first run of each case.", followed)],
    )


def five_robots(study: Study) -> Section:
    name = "five_robots"
    methods = (PERFECT, VB, GREEDY, ONE_STEP_ON_VB, GREEDY_ON_OURS, AUTO)
    found = results(study, name, dict.fromkeys(methods, 100))
    rows = [
        [
            m.title,
            f"{estimates(runs)['mean_final_goals']:.2f}",
            f"{estimates(runs)['mean_reward']:.1f}",
            str(len(runs)),
        ]
        for m, runs in found.items()
    ]
    claims = [
        (VB, GREEDY, "better, but with no figures"),
        (AUTO, GREEDY, "–"),
        (AUTO, GREEDY_ON_OURS, "–"),
        _OURS,
    ]
    tables = [
        Table(name, ["Method", "Robots at their goals at the end", "Reward", "Runs"], rows),
        claims_table(found, claims, "goals"),
        solves_table(study, name, [VB, AUTO]),
    ]
    followed = {m.title: traces.follow(study, name, m) for m in (VB, GREEDY, AUTO)}
    pictures = [
        traces.paths_picture(study.problems[name], followed),
        traces.detour_picture("five_robots_detour", study.problems[name], followed[AUTO.title]),
    ]
    text = (
        "Five robots move one at a time, and each earns 1 for a step at its goal. The paper gives "
        "no score. It reports a solve of 36 hours, and robots that localise before they go."
    )
    if study.quick:
        text += " The quick version stops each solver after one iteration, which is too few here."
    return Section("Five robots", text, tables, pictures)


def landmark(study: Study) -> Section:
    name = "landmark"
    found = results(study, name, {VB: 400, ONE_STEP: 400, AUTO: 400})
    softmax = softmax_of(study.problems[name])
    # The compass stands where the logits of its four sides are equal.
    sides = np.column_stack([softmax.weights[1:], -np.ones(len(softmax.biases) - 1)])
    centre = np.linalg.lstsq(sides, -softmax.biases[1:], rcond=None)[0][:2].astype(np.float64)
    picture = traces.detour_picture(
        name, study.problems[name], traces.follow(study, name, AUTO), centre
    )
    tables = [
        reward_table(name, found, {}),
        claims_table(found, [(AUTO, ONE_STEP, "–"), _OURS]),
        solves_table(study, name, [VB, AUTO]),
    ]
    text = "Not in the paper. The one sensor is far from the goal, so a good plan must look ahead."
    return Section("Does a solver plan ahead?", text, tables, [picture])


def calibration(study: Study) -> Section:
    rows, runs = [], study.sized(120)
    for name in ("search2d", "search2d_detect"):
        rows.append([name])
        for method in (VB, AUTO):
            run = partial(coverage, study.problems[name], study.contender(name, method), study.seed)
            label = f"{name}-{method.key}-coverage"
            counts = study.stored(
                label, [study.inputs(name), runs], partial(study.map, run, range(runs))
            )
            hits, asked = np.array(counts).T
            share = hits.sum() / asked.sum()
            error = estimate((hits - share * asked).tolist()).error or 0.0
            rows[-1].append(f"{share:.1%} ± {error / asked.mean():.1%}")
    table = Table(
        f"How often the belief's 95% region holds the truth, over {runs} runs",
        ["Problem", "The paper's filter", "Our filter"],
        rows,
    )
    text = "The paper calls its filter slightly overconfident. A calibrated one would score 95%."
    return Section("Calibration", text, [table])


_POMCP_SECONDS = (3e-5, 1e-4, 3e-4, 1e-3, 3e-3)


def pomcp(study: Study) -> Section:
    title, name = "POMCP against time", "search2d"
    budgets = {seconds: study.sized(300) for seconds in _POMCP_SECONDS}
    ours = study.outcomes(name, VB, study.sized(1000))
    rows, gaps = [], []
    for seconds, runs in budgets.items():
        found = study.outcomes(name, Method("POMCP", "pomcp", "moments", seconds), runs)
        rewards, rival = [o.reward for o in found], [o.reward for o in ours[:runs]]
        gaps.append(estimate(np.subtract(rewards, rival).tolist()))
        rows.append(
            [
                f"{seconds:g}",
                f"{estimate(rewards):.1f}",
                f"{gaps[-1]:.1f}",
                f"{t_test(rewards, rival):.3f}",
                str(runs),
            ]
        )
    figure = new_figure(6.5, 3.6)
    axes = figure.add_subplot(
        xscale="log", xlabel="seconds for each decision", ylabel="reward, less VB-POMDP's"
    )
    means, errors = np.array(gaps, dtype=float).T
    axes.errorbar(list(budgets), means, errors, color=ORANGE, marker="o", capsize=3, label="POMCP")
    step = sum(o.wall_seconds for o in ours) / sum(o.steps for o in ours)
    axes.plot(step, 0.0, "s", color=BLUE, label="VB-POMDP, with its filter")
    axes.axhline(0.0, color=BLUE, lw=0.8)
    axes.minorticks_off()
    axes.legend()
    header = ["Seconds", "Reward", "Less VB-POMDP's, on the same runs", "p of the t test", "Runs"]
    text = (
        "The paper's POMCP needed 0.5 s to match GM-POMDP, and 3 s to match VB-POMDP. Ours is "
        "compiled, has our filter, and steers its rollouts toward the goal. Its times leave out "
        "the filter."
    )
    return Section(
        title,
        text,
        [Table(name, header, rows)],
        [Picture("pomcp", "Bars are standard errors.", figure)],
    )
