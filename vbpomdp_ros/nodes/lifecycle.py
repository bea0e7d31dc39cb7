"""A node's lifecycle: its transitions, its bond with a manager, and its diagnostics."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import TransitionCallbackReturn

from vbpomdp_ros.errors import Error
from vbpomdp_ros.nodes.adapters.bond import Bond
from vbpomdp_ros.nodes.adapters.health import Health
from vbpomdp_ros.nodes.parameters import NodeWithParameters


class ManagedNode(NodeWithParameters):
    """A subclass fills in `prepare`, `halt` and `forget`. Setting `done` ends its process."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.done = self._configured = self._active = False
        self.health = Health(self, self.steady)
        self._autostart = self.setting(
            "autostart", True, "Whether to configure and activate itself."
        )
        self._bond = None if self._autostart else Bond(self)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(_refuse_invalid_transition, service.callback)

    @property
    def can_prepare(self) -> bool:
        """If it cannot when it is configured, the subclass calls `prepare` later."""
        return True

    @property
    def state_name(self) -> str:
        return "active" if self._active else "inactive" if self._configured else "unconfigured"

    def prepare(self) -> None:
        """Makes what depends on the mission: when it is configured, and when its map changes."""

    def forget(self) -> None:
        """Drops what a search has left, on clean-up."""

    def halt(self) -> None:
        """Stops whatever it has set in motion, when it is deactivated or its process ends."""

    def steady(self) -> float:
        """Seconds on a clock that never pauses or jumps."""
        return time.monotonic()

    def bring_up(self) -> None:
        """Configures and activates it, unless a lifecycle manager is to do that."""
        if self._autostart:
            self._configure()  # here, so that bad input ends the process with its cause
            self.trigger_configure()
            self.trigger_activate()

    def close(self) -> None:
        """The last thing that runs while the node can still publish."""
        self._active = False
        self.halt()
        self.health.close()
        if self._bond:
            self._bond.end()

    def on_configure(self, state: object) -> TransitionCallbackReturn:
        try:
            self._configure()
        except Error as error:
            self.health.note("configure", f"cannot be configured: {error}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: object) -> TransitionCallbackReturn:
        self._active = True
        if self._bond:
            self._bond.make()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: object) -> TransitionCallbackReturn:
        self._active = False
        self.halt()
        if self._bond:
            self._bond.end()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: object) -> TransitionCallbackReturn:
        self._configured = False
        self.forget()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_deactivate

    def wait_for(self, condition: Callable[[], bool], seconds: float) -> None:
        """Runs callbacks until the condition holds or the time is up. It is for `close`."""
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.02)

    def _configure(self) -> None:
        if self.can_prepare and not self._configured:
            self.prepare()
        self._configured = True


def _refuse_invalid_transition(
    change: Callable[[Any, Any], Any], request: Any, response: Any
) -> Any:
    """rclpy raises on a transition that the present state lacks, which would end the node."""
    try:
        return change(request, response)
    except RuntimeError:
        response.success = False
        return response
