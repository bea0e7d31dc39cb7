"""Find and catch a moving target from words and yes/no detections.

The names in `__all__` are the public interface. Importing this package imports no ROS.
"""

import pkgutil

# A checkout on sys.path still finds the kernels and the messages of the installed package.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

from vbpomdp_ros.errors import Error
from vbpomdp_ros.mixture.condense import condense
from vbpomdp_ros.mixture.distance import nisd
from vbpomdp_ros.mixture.mixture import Mixture
from vbpomdp_ros.pomdp.agent import Agent
from vbpomdp_ros.pomdp.policy import Policy, load_policy
from vbpomdp_ros.pomdp.problem import Problem
from vbpomdp_ros.pomdp.problem_file import load_problem
from vbpomdp_ros.search.estimation.observation import Observation
from vbpomdp_ros.search.ground.ground import Ground
from vbpomdp_ros.search.mission import Mission
from vbpomdp_ros.search.mission_file import load_mission
from vbpomdp_ros.search.models.model import key
from vbpomdp_ros.search.models.sensor import SensorModel
from vbpomdp_ros.search.models.target import TargetModel
from vbpomdp_ros.search.models.view import View
from vbpomdp_ros.search.planning.planner import Decision
from vbpomdp_ros.search.pose import Pose
from vbpomdp_ros.search.searcher import Searcher
from vbpomdp_ros.search.solving.solve import solve
from vbpomdp_ros.sensing.fusion import fuse
from vbpomdp_ros.sensing.softmax import Softmax

__all__ = [
    "Agent",
    "Decision",
    "Error",
    "Ground",
    "Mission",
    "Mixture",
    "Observation",
    "Policy",
    "Pose",
    "Problem",
    "Searcher",
    "SensorModel",
    "Softmax",
    "TargetModel",
    "View",
    "condense",
    "fuse",
    "key",
    "load_mission",
    "load_policy",
    "load_problem",
    "nisd",
    "solve",
]
