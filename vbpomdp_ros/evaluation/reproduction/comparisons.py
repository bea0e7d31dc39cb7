"""Tables that compare methods on one problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from vbpomdp_ros.evaluation.evaluate import Outcome
from vbpomdp_ros.evaluation.reproduction.parts import Table
from vbpomdp_ros.evaluation.reproduction.study import Method, Study
from vbpomdp_ros.evaluation.statistics import binomial_test, estimate, estimates, t_test

Results: TypeAlias = Mapping[Method, list[Outcome]]

LEVEL = 0.05
TIE = "no significant difference"
REWARD_HEADER = ["Method", "Paper's reward", "Our reward", "Runs"]
MEASURES: dict[str, Callable[[Outcome], float]] = {
    "reward": lambda outcome: outcome.reward,
    "caught": lambda outcome: float(outcome.caught_after is not None),
    "goals": lambda outcome: float(outcome.goals),
}


def results(study: Study, name: str, runs: Mapping[Method, int]) -> Results:
    return {method: study.outcomes(name, method, study.sized(n)) for method, n in runs.items()}


def reward_row(title: str, paper: str, runs: list[Outcome]) -> list[str]:
    return [title, paper, f"{estimates(runs)['mean_reward']:.1f}", str(len(runs))]


def reward_table(caption: str, found: Results, paper: Mapping[Method, str]) -> Table:
    rows = [reward_row(m.title, paper.get(m, "–"), runs) for m, runs in found.items()]
    return Table(caption, REWARD_HEADER, rows)


def paper_figure(mean: float, deviation: float, runs: int) -> str:
    """The paper gives standard deviations, which are shown here as standard errors."""
    return f"{mean:.1f} ± {deviation / runs**0.5:.1f}"


def claims_table(
    found: Results, claims: Sequence[tuple[Method, Method, str]], measure: str = "reward"
) -> Table:
    """Each claim is two methods, and what the paper says of the first beside the second."""
    test, digits = (binomial_test, ".3f") if measure == "caught" else (t_test, ".2f")
    rows = []
    for first, second, claim in claims:
        pairs = [
            tuple(map(MEASURES[measure], pair))
            for pair in zip(found[first], found[second], strict=False)
        ]
        a, b = zip(*pairs, strict=True)
        p, gap = test(a, b), estimate([x - y for x, y in pairs])
        verdict = TIE if p >= LEVEL else "better" if sum(a) > sum(b) else "worse"
        shown = "< 0.001" if p < 0.001 else f"{p:.3f}"
        rows.append(
            [f"{first.title} against {second.title}", claim, verdict, shown, f"{gap:{digits}}"]
        )
    name = "Binomial tests on the captures" if measure == "caught" else f"t tests on the {measure}"
    header = ["Comparison", "In the paper", "In our runs", "p", "Paired difference"]
    return Table(f"{name}, at the {LEVEL:.0%} level", header, rows)


def solves_table(study: Study, name: str, methods: Sequence[Method]) -> Table:
    rows = []
    for method in methods:
        policy, seconds = study.solved(name, method.key)
        count, kept = sum(map(len, policy.alpha_sets)), "solved (not checked)"
        if check := policy.report.get("check"):
            kept = "solved" if check["kept"] == "planned" else "one-step"
            kept += f" (solved: {check['planned']:.1f}, one-step: {check['one_step']:.1f})"
        rows.append(
            [method.title, f"{seconds:.1f}", str(policy.report["backups"]), str(count), kept]
        )
    header = ["Solver", "Seconds", "Backups", "α-functions", "Policy used (scores in the check)"]
    return Table(f"Solving {name}", header, rows)
