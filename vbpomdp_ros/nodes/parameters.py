"""Declares a node's ROS parameters, and checks their values."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.lifecycle import LifecycleNode

from vbpomdp_ros.errors import Error, number_between, pick, quoted

_Value = TypeVar("_Value", str, bool, int, float)


class NodeWithParameters(LifecycleNode):  # type: ignore[misc]
    def setting(
        self,
        name: str,
        default: _Value,
        description: str,
        *,
        choices: Sequence[str] = (),
        least: float = 0.0,
        most: float = math.inf,
        fixed: bool = True,
    ) -> _Value:
        """Declares a parameter of its default's type, and returns its checked value.

        An integer is accepted for a float or a string. One that is `fixed` cannot be set later.
        """
        kind = type(default)
        span = f"{least:g} or more" if math.isinf(most) else f"from {least:g} to {most:g}"
        descriptor = ParameterDescriptor(
            description=description,
            additional_constraints=span if kind in (int, float) else ", ".join(choices),
            read_only=fixed,
            dynamic_typing=True,
        )
        if not self.has_parameter(name):
            self.declare_parameter(name, default, descriptor)
        value: Any = self.get_parameter(name).value
        if type(value) is int and kind in (float, str):
            value = kind(value)
        if type(value) is not kind:
            raise Error(f"the parameter {name} must be like {default!r}, not {quoted(value)}")
        if kind in (int, float):
            number_between(value, f"the parameter {name}", least, most)
        checked: Any = pick(value, choices, name) if choices else value
        result: _Value = checked
        return result

    def given(self, prefix: str) -> list[str]:
        """The names that start with `prefix`, of the parameters that the user has set."""
        return [name for name in self._parameter_overrides if name.startswith(prefix)]
