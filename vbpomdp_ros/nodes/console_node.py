"""Serves the console. It is a process of its own, so that no browser can hold up the search."""

from std_msgs.msg import Bool

from vbpomdp_ros.console.access import Tokens
from vbpomdp_ros.console.server import Console
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.console.link import NodeLink
from vbpomdp_ros.nodes.process import spin


class ConsoleNode(SearchNode):
    def __init__(self) -> None:
        super().__init__("console_node")
        port = self.setting("port", 8080, "The console's port; 0 is any that is free.", most=65535)
        host = self.setting("host", "127.0.0.1", "The address to listen on; 0.0.0.0 is all.")
        url = self.setting("url", "", "How others reach it, if by a name or through a proxy.")
        path = self.setting("token_file", "", "A file that keeps the tokens across a restart.")
        self._link = NodeLink(self)
        tokens = Tokens.kept_in(path) if path else Tokens.new()
        self._console = Console(self._link, host, port, tokens, url)
        watched = self.announce(Bool, "console/watched", LATCHED)
        self.every(0.25, lambda: watched.publish(Bool(data=self._console.watched)), always=True)
        # Not by the logger, which would put the tokens on /rosout, and so into recordings.
        print(f"the console is at {self._console.address}", flush=True)
        print(f"for hints only: {self._console.hint_address}", flush=True)

    def prepare(self) -> None:
        self._link.renew()

    def whereabouts(self) -> Array | None:
        return None if self._link.pose is None else self._link.pose.position

    def close(self) -> None:
        self._console.close()
        super().close()


def main() -> None:
    spin(ConsoleNode)


if __name__ == "__main__":
    main()
