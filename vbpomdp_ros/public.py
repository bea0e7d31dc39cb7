"""The public names. The package loads them when one is first used."""

# ruff: noqa: F401
# mypy: implicit-reexport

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
