"""Sets a replay up from a bag and the robot's own settings, and runs it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from rclpy.logging import LoggingSeverity
from rclpy.parameter import Parameter

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.nodes.adapters.detectors.discovery import likely_detectors
from vbpomdp_ros.nodes.adapters.detectors.settings import sensors_that_locate
from vbpomdp_ros.nodes.adapters.detectors.source import PREFIX, detector_topics
from vbpomdp_ros.nodes.launching.graph import Graph
from vbpomdp_ros.nodes.launching.joining import new_context, remapping_arguments
from vbpomdp_ros.nodes.launching.parameter_file import Value
from vbpomdp_ros.nodes.launching.runner import isolate
from vbpomdp_ros.nodes.replay.bag import Bag
from vbpomdp_ros.nodes.replay.node import ReplayNode
from vbpomdp_ros.pictures.recording import Recording
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.workers.pool import Progress

# The topics that show a search's namespace, the surest first.
_NAMESPACE_TOPICS = ("belief", "action", "sightings", "observations", "odom", "tf")
# The robot's own checkpoint and history must stay as they are, and the bag has the clock.
_FORCED: dict[str, Value] = {
    "checkpoint": "",
    "log_finds": False,
    "autostart": True,
    "use_sim_time": False,
}
_OWN_REPORTS = ("Sightings", "SemanticObservation", "Measurement")


@dataclass(frozen=True)
class Replay:
    seconds: float
    belief: Mixture
    distance: float | None  # in total variation, from the belief that the bag has
    cut_off: bool
    troubles: list[tuple[float, str]]  # each with the time at which it first held


def replay(
    path: Path,
    graph: Graph,
    namespace: str | None,
    picture: str,
    say: Callable[[str], None],
    progress: Progress,
) -> Replay:
    """With no `namespace` given, it is the one that the bag shows."""
    bag = Bag(path)
    graph = replace(graph, namespace=_namespace_of(bag) if namespace is None else namespace)
    spec, *more = (own for own in graph.nodes() if own.executable == "belief_node")
    if more:
        raise Error(f"choose one robot of the team with --namespace, such as {spec.namespace}")
    settings = spec.parameters | _FORCED | _guessed_detector(bag, spec.parameters, say)
    settings["now"] = (
        settings.get("now") or f"{datetime.fromtimestamp(bag.start):%Y-%m-%d %H:%M:%S}"
    )
    shared_tree = f"{spec.namespace.rstrip('/')}/tf" not in bag.topics
    rules = graph.remappings if shared_tree else graph.rules
    isolate()
    context = new_context()
    try:
        node = ReplayNode(
            bag,
            context=context,
            namespace=spec.namespace,
            cli_args=remapping_arguments(rules),
            parameter_overrides=[Parameter(name, value=value) for name, value in settings.items()],
        )
        node.get_logger().set_level(LoggingSeverity.ERROR)  # the troubles are listed at the end
        node.recording = recording = Recording(node.mission, picture)
        node.bring_up()
        for number, record in enumerate(bag):
            node.play(record)
            if not number % 100:
                progress("replaying", number, bag.count, "")
        errors = node.finish()
    finally:
        context.shutdown()
    if not node.has_belief:
        causes = "; ".join([*errors, *(text for _, text in node.past_troubles.values())])
        raise Error(f"{path}: no belief could be made ({causes}); it has {_listed(bag)}")
    recording.mission = node.mission  # which a map in the bag may have changed
    recording.save(node.captured)
    troubles = sorted(node.past_troubles.values())
    return Replay(node.seconds, node.belief, node.distance_from_live(), bool(bag.damaged), troubles)


def _namespace_of(bag: Bag) -> str:
    for name in _NAMESPACE_TOPICS:
        spaces = {own.rpartition("/")[0] for own in bag.topics if own.endswith(f"/{name}")}
        if len(spaces) > 1 and name == _NAMESPACE_TOPICS[0]:
            names = ", ".join(sorted(space or "/" for space in spaces))
            raise Error(f"the bag has searches in {names}; choose one with --namespace")
        if spaces:
            return min(spaces, key=len)
    return ""


def _guessed_detector(
    bag: Bag, settings: dict[str, Value], say: Callable[[str], None]
) -> dict[str, Value]:
    """For a bag that comes with no parameters, and would otherwise give no evidence."""
    kinds = {topic.type.rpartition("/")[2] for topic in bag.topics.values()}
    if detector_topics(settings) or kinds.intersection(_OWN_REPORTS):
        return {}
    mission = load_mission(str(settings["mission"]))
    cones = [name for name in sensors_that_locate(mission) if name in mission.carried]
    topics = likely_detectors({name: topic.type for name, topic in bag.topics.items()})
    if not (cones and topics):
        return {}
    say(f"taking {topics[0]} for the sensor {cones[0]}; --params-file can say otherwise")
    return {f"{PREFIX}{cones[0]}.topic": topics[0]}


def _listed(bag: Bag) -> str:
    names = sorted(bag.topics)
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12)
