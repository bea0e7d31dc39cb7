"""One robot's base and camera on the wall's clock, for `dropout.py`.

Each such process plays the same other people. It takes its orders from files, and writes there what
its robot believes, so that neither needs the network.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Header, String
from vbpomdp_ros.action import FindPerson
from vbpomdp_ros.msg import GaussianMixture, SeekerAction, Sightings

import vbpomdp_ros as vb
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.nodes.adapters.messages import (
    belief_from,
    point_message,
    pose_message,
    seconds_of,
    time_message,
    velocity_from,
)
from vbpomdp_ros.nodes.adapters.topics import FROM_ANY, LATCHED
from vbpomdp_ros.search.models.view_cone import ViewCone
from vbpomdp_ros.search.pose import Velocity
from vbpomdp_ros.simulation.building import world_for
from vbpomdp_ros.simulation.residents import sight_people

_TICK = 0.1


class Robot(Node):  # type: ignore[misc]
    def __init__(self, mission_file: str, name: str, folder: Path, seed: int, zero: float) -> None:
        """Its camera looks at the time `zero`, and each step after."""
        super().__init__("robot", namespace=name)
        self._team, self._name, self._folder = vb.load_mission(mission_file), name, folder
        self._world, self._zero = world_for(self._team, seed), zero
        self._rng, self._velocity = np.random.default_rng([seed, *name.encode()]), Velocity()
        self._moved, self._person, self._obeyed = time.time(), np.full(2, 1e6), 0
        self._state: dict[str, object] = {}
        self._comes = False  # whether the person keeps stepping into its view
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self._sightings = self.create_publisher(Sightings, "sightings", 10)
        self._statements = self.create_publisher(String, "statements", 10)
        self._goals = ActionClient(self, FindPerson, "find_person")
        self.create_subscription(Twist, "cmd_vel", self._on_velocity, FROM_ANY)
        self.create_subscription(GaussianMixture, "belief", self._on_belief, LATCHED)
        self.create_subscription(SeekerAction, "action", self._on_action, LATCHED)
        self.create_timer(_TICK, self._tick)

    def _on_velocity(self, message: Twist) -> None:
        self._velocity = velocity_from(message)

    def _on_belief(self, message: GaussianMixture) -> None:
        masses = self._team.tiles.masses(belief_from(message, self._team.target.axes))
        self._note(masses=masses.tolist(), stamp=seconds_of(message.header.stamp))

    def _on_action(self, message: SeekerAction) -> None:
        ready = self._goals.server_is_ready()
        self._note(state=message.state, action=message.name, ready=ready)

    def _note(self, **news: object) -> None:
        self._state |= news
        with replacing(self._folder / f"{self._name}.json") as file:
            file.write(json.dumps(self._state).encode())

    def _tick(self) -> None:
        world, step, now = self._world, self._team.step, time.time()
        world.drive(self._velocity, min(now - self._moved, 3 * _TICK), self._name)
        pose, self._moved = world.poses[self._name], now
        header = Header(frame_id="map", stamp=time_message(now))
        odometry = Odometry(header=header, child_frame_id="base_link")
        odometry.pose.pose = pose_message(pose)
        self._odometry.publish(odometry)
        if world.seconds + step <= now - self._zero:
            while world.seconds + step <= now - self._zero:
                world.move_target()
            camera, ground = self._team.sensors["camera"], self._team.ground
            assert isinstance(camera, ViewCone)
            if self._comes and not camera.view.shows(pose, self._person[None], ground)[0]:
                self._person = self._place_in_view()
            people = np.vstack([self._person, world.others])
            rows = sight_people(camera, people, pose, self._team, self._rng)
            look = Sightings(header=header, sensor="camera")
            look.positions = [point_message(row) for row in rows]
            look.names = [{1: self._team.target_name, 0: "", -1: "other"}[row[2]] for row in rows]
            self._sightings.publish(look)
        self._obey()

    def _obey(self) -> None:
        path = self._folder / f"{self._name}.orders"
        orders = path.read_text().splitlines() if path.exists() else []
        for order in orders[self._obeyed :]:
            if order == "find":
                self._goals.send_goal_async(FindPerson.Goal()).add_done_callback(self._on_goal)
            elif order == "meet":
                self._comes = True
            else:
                self._statements.publish(String(data=order))
        self._obeyed = len(orders)

    def _place_in_view(self) -> Array:
        pose, places = self._world.poses[self._name], self._team.seats.positions
        seen = places[self._team.ground.sees(pose.position, places)]
        ahead = pose.position + 2 * np.array([np.cos(pose.yaw), np.sin(pose.yaw)])
        return np.asarray(seen[np.hypot(*(seen - ahead).T).argmin()])

    def _on_goal(self, accepted: Any) -> None:
        def note(ended: Any) -> None:
            result = ended.result().result
            self._note(found=result.found, message=result.message)

        accepted.result().get_result_async().add_done_callback(note)


if __name__ == "__main__":
    rclpy.init()
    mission_file, name, folder, seed, zero = sys.argv[1:]
    rclpy.spin(Robot(mission_file, name, Path(folder), int(seed), float(zero)))
