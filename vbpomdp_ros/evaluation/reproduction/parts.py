"""What a report is made of, and the methods that it compares."""

from dataclasses import dataclass, field

from matplotlib.figure import Figure

from vbpomdp_ros.evaluation.reproduction.study import Method

PERFECT = Method("Perfect knowledge", "perfect", "vb")
VB = Method("VB-POMDP", "vb", "vb")
GM = Method("GM-POMDP", "gm", "gm")
GREEDY = Method("Greedy", "greedy", "vb")
WAITING = Method("Greedy that may wait", "greedy-wait", "vb")
AUTO = Method("auto (ours)", "auto", "moments")
ONE_STEP = Method("One-step, our filter", "one-step", "moments")
ONE_STEP_ON_VB = Method("One-step, the paper's filter", "one-step", "vb")
GREEDY_ON_OURS = Method("Greedy, our filter", "greedy", "moments")


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    tables: list[Table] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
