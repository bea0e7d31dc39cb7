"""Find and catch a moving target from words and yes/no detections.

The names in `__all__` are the public interface. Importing this package imports no ROS.
"""

# ruff: noqa: F405

import importlib
import pkgutil
from typing import TYPE_CHECKING

# A checkout on sys.path still finds the kernels and the messages of the installed package.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

if TYPE_CHECKING:
    from vbpomdp_ros.public import *  # noqa: F403
else:
    # A name is loaded when it is first used. So a node loads only what it needs, and a command can
    # limit NumPy's threads before they start.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module("vbpomdp_ros.public"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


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
