"""Simulated sensors' reports, on the topics of one namespace."""

import numpy as np
from std_msgs.msg import Header

from vbpomdp_ros.msg import Measurement, SemanticObservation, Sightings
from vbpomdp_ros.nodes.adapters.detectors.names import OTHER, TARGET
from vbpomdp_ros.nodes.adapters.messages import point_message
from vbpomdp_ros.nodes.adapters.topics import RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.observation import Observation


class SensorTopics:
    def __init__(self, node: SearchNode, prefix: str) -> None:
        self._sightings = node.announce(Sightings, f"{prefix}sightings", RELIABLE)
        self._observations = node.announce(SemanticObservation, f"{prefix}observations", RELIABLE)
        self._measurements = node.announce(Measurement, f"{prefix}measurements", RELIABLE)

    def publish(self, observation: Observation, header: Header, sought: str) -> None:
        sensor, value = observation.source, observation.value
        if observation.kind == "positions":
            names = {1: sought or TARGET, 0: "", -1: OTHER}
            sightings = Sightings(header=header, sensor=sensor)
            sightings.positions = [point_message(row) for row in value]
            sightings.names = [names[row[2]] for row in value]
            self._sightings.publish(sightings)
        elif isinstance(value, str):
            self._observations.publish(
                SemanticObservation(header=header, sensor=sensor, label=value)
            )
        else:
            values = np.ravel(value).tolist()
            self._measurements.publish(Measurement(header=header, sensor=sensor, values=values))
