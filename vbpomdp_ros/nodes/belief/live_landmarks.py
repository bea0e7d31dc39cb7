"""The landmarks of `belief_node`: it publishes them, takes edits, and saves those."""

import array
from pathlib import Path

import numpy as np
from std_srvs.srv import Trigger

from vbpomdp_ros import msg
from vbpomdp_ros.errors import Error, quoted
from vbpomdp_ros.files.bundled import bundled, locate
from vbpomdp_ros.nodes.adapters.messages import point_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED, RELIABLE
from vbpomdp_ros.nodes.base import SearchNode
from vbpomdp_ros.nodes.belief.replies import Replies
from vbpomdp_ros.search.landmark_file import save_edits
from vbpomdp_ros.search.language.gazetteer import MOST_CORNERS, Edit, Gazetteer
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.pose import as_positions
from vbpomdp_ros.sensing.geometry import open_ring

_MOST_UNSAVED = 200  # edits, which bounds the time to save them


class LiveLandmarks:
    def __init__(self, node: SearchNode, replies: Replies) -> None:
        self._node, self._replies = node, replies
        self.gazetteer = Gazetteer(node.mission.landmarks)
        self._unsaved: list[Edit] = []
        self._landmarks = node.announce(msg.Landmarks, "landmarks", LATCHED)
        node.listen(msg.LandmarkEdit, "landmark_edits", self._on_edit, RELIABLE)
        node.create_service(Trigger, "save_landmarks", self._on_save)
        self._publish()

    def _on_edit(self, message: msg.LandmarkEdit) -> None:
        def take() -> msg.Reply:
            if len(self._unsaved) >= _MOST_UNSAVED:
                raise Error(f"{_MOST_UNSAVED} changes are unsaved, which is the limit")
            edit = Edit(message.old_name, message.new_name, self._drawn(message))
            self._unsaved.append(edit := self.gazetteer.change(edit))
            self._publish()
            old, new = quoted(edit.old), quoted(edit.new)
            done = f"{old} is now {new}" if edit.new else f"{old} is deleted"
            return msg.Reply(kind=msg.Reply.EDIT, meaning=done if edit.old else f"{new} is drawn")

        self._replies.give("the edit", "", message.old_name or message.new_name, take)

    def _drawn(self, message: msg.LandmarkEdit) -> Landmark | None:
        if not message.polygon:
            return None
        if len(message.polygon) % 2 or len(message.polygon) > 2 * MOST_CORNERS:
            raise Error(f"a polygon has an x and a y for each corner, {MOST_CORNERS:,} at most")
        landmark = Landmark(open_ring(as_positions(np.reshape(message.polygon, (-1, 2)))))
        mission = self._node.mission
        near = mission.person.near + mission.tiles.width
        if landmark.distances(mission.tiles.centres, near).min() > near:
            raise Error("the polygon is not near any free space")
        return landmark

    def _on_save(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        path = locate(self._node.mission_file, "mission")
        try:
            if path.resolve() in map(Path.resolve, bundled("mission").values()):
                raise Error(f"{path.stem!r} is a bundled mission, which is never changed")
            if self._unsaved:
                save_edits(path, self._unsaved)
        except Error as error:
            return Trigger.Response(success=False, message=str(error))
        self._unsaved = []
        self._publish()
        return Trigger.Response(success=True, message=f"the landmarks are saved in {path.name}")

    def _publish(self) -> None:
        landmarks = [
            msg.Landmark(
                name=name,
                aliases=list(own.aliases),
                polygon=array.array("d", own.polygon.ravel()),
                middle=point_message(own.middle),
            )
            for name, own in self.gazetteer.landmarks.items()
        ]
        header = self._node.header(self._node.now())
        self._landmarks.publish(
            msg.Landmarks(header=header, landmarks=landmarks, unsaved=bool(self._unsaved))
        )
