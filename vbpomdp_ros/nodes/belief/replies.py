"""Answers each thing that a person sends, on `replies` in prose and on `typed_replies`."""

import math
from collections import deque
from collections.abc import Callable

from std_msgs.msg import String

from vbpomdp_ros.errors import Error
from vbpomdp_ros.msg import Claim, Reply
from vbpomdp_ros.nodes.adapters.messages import REFUSED, UNDERSTOOD
from vbpomdp_ros.nodes.adapters.topics import BACKLOG
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.search.estimation.testimony import Hint
from vbpomdp_ros.search.language.sentences import MOST_CHARACTERS

_MOST_IN_A_SECOND = 10


class Replies:
    def __init__(self, node: SearchNode) -> None:
        self._node = node
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=_MOST_IN_A_SECOND)
        self._prose = node.announce(String, "replies", BACKLOG)
        self._typed = node.announce(Reply, "typed_replies", BACKLOG)

    def give(self, subject: str, speaker: str, text: str, take: Callable[[], Reply]) -> None:
        """Calls `take`, which acts on a message or refuses it, and publishes the reply.

        `subject` names the message in that reply, such as "the click".
        """
        clocks = self._node.steady(), self._node.now()  # a second on either one will do
        if len(self._arrivals) == _MOST_IN_A_SECOND and math.dist(clocks, self._arrivals[0]) < 1.0:
            raise Error(f"more than {_MOST_IN_A_SECOND} have come in a second")
        self._arrivals.append(clocks)
        try:
            reply = take()
        except Error as error:
            cause = str(error).replace(f"{subject} ", "that ", 1)
            self._send(subject, speaker, text, Reply(kind=Reply.REFUSED, meaning=cause))
            raise
        self._send(subject, speaker, text, reply)

    def _send(self, subject: str, speaker: str, text: str, reply: Reply) -> None:
        reply.header = self._node.header(self._node.now())
        reply.speaker, reply.text = speaker[:MOST_CHARACTERS], reply.text or text[:MOST_CHARACTERS]
        self._typed.publish(reply)
        outcome = REFUSED if reply.kind == Reply.REFUSED else UNDERSTOOD
        self._prose.publish(String(data=f"{outcome} {subject}: {reply.meaning}"))


def reply_for(hint: Hint) -> Reply:
    claims = [
        Claim(
            relations=[option.relation for option in claim.options],
            landmarks=[option.landmark or "" for option in claim.options],
            negated=claim.negated,
            reliability=observation.reliability,
            age=float(claim.age),
        )
        for claim, observation in zip(hint.claims, hint.observations, strict=False)
    ]
    return Reply(
        kind=getattr(Reply, hint.kind.upper()),
        text=hint.text,
        meaning=str(hint),
        claims=claims,
        withdrawn=[own.text for own in hint.withdrawn],
    )
