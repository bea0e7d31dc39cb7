"""What the console needs of a running search."""

from concurrent.futures import Future
from typing import Any, NamedTuple, Protocol

from vbpomdp_ros.search.ground.floor import Floor


class Outcome(NamedTuple):
    done: bool
    message: str


class Link(Protocol):
    """It is called from the server's thread, and never makes that wait."""

    def floor(self) -> Floor: ...

    def plan(self) -> dict[str, Any]:
        """The landmarks, and a `version` that changes with them and with the floor."""

    def talk(self) -> dict[str, Any]:
        """What a helper may know: who is sought, the open question, and the hints so far."""

    def state(self) -> dict[str, Any]:
        """The rest: the belief, the robot and the people."""

    def tell(self, speaker: str, text: str, question: str) -> Future[Outcome]: ...

    def point(self, speaker: str, x: float, y: float) -> Future[Outcome]: ...

    def take_back(self, speaker: str, text: str) -> Future[Outcome]: ...

    def start(self, name: str) -> Future[Outcome]: ...

    def stop(self) -> Future[Outcome]: ...

    def confirm(self) -> Future[Outcome]: ...

    def edit(self, old: str, new: str, corners: list[float]) -> Future[Outcome]: ...

    def save(self) -> Future[Outcome]: ...
