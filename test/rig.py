"""Real node processes, and a robot that knows only the public topics."""

import math
import os
import subprocess
import time
from collections import defaultdict

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped, Twist
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient, ActionServer
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Bool, Header
from vbpomdp_ros.msg import SeekerAction, SemanticObservation

from vbpomdp_ros.nodes.adapters.messages import pose_message, seconds_of, time_message
from vbpomdp_ros.nodes.adapters.topics import LATCHED
from vbpomdp_ros.search.pose import Pose

PATIENCE = float(os.environ.get("VBPOMDP_TEST_PATIENCE", 120))


class Rig:
    """It ends every process that it starts."""

    def __init__(self, folder):
        self.context = rclpy.Context()
        rclpy.init(context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("rig", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.heard, self.processes, self._log = defaultdict(list), [], folder / "log.txt"
        self._log.touch()

    @property
    def log(self):
        return self._log.read_text()

    def start(self, *command):
        with self._log.open("a") as log:
            process = subprocess.Popen(
                list(map(str, command)), stdout=subprocess.PIPE, stderr=log, text=True
            )
        self.processes.append(process)
        return process

    def start_node(self, name, remap=None, **parameters):
        from ament_index_python import get_package_prefix

        settings = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        settings += ["-r", remap] if remap else []
        return self.start(
            f"{get_package_prefix('vbpomdp_ros')}/lib/vbpomdp_ros/{name}", "--ros-args", *settings
        )

    def listen(self, kind, topic, qos=100):
        self.node.create_subscription(kind, topic, self.heard[topic].append, qos)
        return self.heard[topic]

    def publisher(self, kind, topic, qos=10):
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        return publisher

    def call(self, kind, name, **request):
        client, answers = self.node.create_client(kind, name), []
        self.until(client.service_is_ready)

        def ask():
            answers.append(client.call_async(kind.Request(**request)))

        ask()
        again = self.node.create_timer(3.0, ask)  # an answer is lost if it beats discovery
        self.until(lambda: any(answer.done() for answer in answers))
        again.cancel()
        return next(answer.result() for answer in answers if answer.done())

    def change_state(self, name, transition):
        number = getattr(Transition, f"TRANSITION_{transition.upper()}")
        return self.call(
            ChangeState, f"{name}/change_state", transition=Transition(id=number)
        ).success

    def result(self, future):
        self.until(future.done)
        return future.result()

    def diagnoses(self, text):
        """Waits until a node's diagnostics say that."""
        if "/diagnostics" not in self.heard:
            self.listen(DiagnosticArray, "/diagnostics")
        (arrays := self.heard["/diagnostics"]).clear()
        self.until(
            lambda: any(text in s.message and s.level != s.OK for a in arrays for s in a.status)
        )

    def more(self, messages, count):
        """Waits for so many more, and returns the last."""
        wanted = len(messages) + count
        self.until(lambda: len(messages) >= wanted)
        return messages[-1]

    def repeat(self, seconds, kind, topic, make, qos=10):
        publisher = self.node.create_publisher(kind, topic, qos)
        return self.node.create_timer(seconds, lambda: publisher.publish(make()))

    def header(self, frame="map", age=0.0):
        return Header(frame_id=frame, stamp=time_message(seconds_of(self.now()) - age))

    def now(self):
        return self.node.get_clock().now().to_msg()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"waited in vain; the nodes said:\n{self.log}"
            self.executor.spin_once(timeout_sec=0.02)

    def close(self):
        for process in self.processes:
            process.terminate()
        stuck = []
        for process in self.processes:
            try:
                process.communicate(timeout=20)
            except subprocess.TimeoutExpired:  # the others must still be ended
                stuck.append(process.args)
                process.kill()
        self.executor.shutdown()
        for own in list(self.node.waitables):  # these outlive their node, and stay in the graph
            if isinstance(own, ActionServer | ActionClient):
                own.destroy()
        self.node.destroy_node()
        self.context.shutdown()
        assert not stuck, f"these did not end on SIGTERM: {stuck}; they said:\n{self.log}"


def link(rig, parent, child, pose, age=0.0):
    made, placed = (
        TransformStamped(header=rig.header(parent, age), child_frame_id=child),
        pose_message(Pose(*pose)),
    )
    made.transform.translation.x, made.transform.translation.y = (
        placed.position.x,
        placed.position.y,
    )
    made.transform.rotation = placed.orientation
    return made


def mount_lens(rig, base="base_link"):
    """An optical frame at the base that looks ahead. Returns the type of tf's messages."""
    kind, mount = pytest.importorskip("tf2_msgs.msg").TFMessage, link(rig, base, "lens", (0, 0, 0))
    q = mount.transform.rotation
    q.x, q.y, q.z, q.w = -0.5, 0.5, -0.5, 0.5
    rig.node.create_publisher(kind, "/tf_static", LATCHED).publish(kind(transforms=[mount]))
    return kind


class Robot:
    """A differential base that keeps its last command for ever, with a perfect compass."""

    def __init__(self, rig, target=None, says_captured=True, prefix=""):
        self.rig, self.target, self.says_captured = rig, target, says_captured
        self.x, self.y, self.yaw, self.frame = -4.0, -3.0, 0.0, "map"
        self.commands = rig.listen(Twist, f"{prefix}cmd_vel")
        self._odom = rig.node.create_publisher(Odometry, f"{prefix}odom", qos_profile_sensor_data)
        self._words = rig.node.create_publisher(SemanticObservation, f"{prefix}observations", 10)
        self._captured = rig.node.create_publisher(Bool, f"{prefix}captured", 10)
        self.odometer = rig.node.create_timer(0.025, self._move)
        self.nearest = self.top_speed = math.inf
        if target:
            self.senses = rig.node.create_timer(0.25, self._sense)

    def send_to(self, *route):
        """Plays the planner, and returns its timer. `route` is read anew each time."""
        self.route = route

        def action():
            poses = [pose_message(Pose(*pose)) for pose in self.route]
            return SeekerAction(
                header=self.rig.header(), state=SeekerAction.SEARCHING, goal=poses[0], route=poses
            )

        return self.rig.repeat(0.1, SeekerAction, "action", action, LATCHED)

    @property
    def moving(self):
        return bool(self.commands) and self.commands[-1] != Twist()

    @property
    def gap(self):
        return math.dist((self.x, self.y), self.target)

    def _move(self):
        command = self.commands[-1] if self.commands else Twist()
        speed = min(command.linear.x, self.top_speed)
        self.x += 0.025 * speed * math.cos(self.yaw)
        self.y += 0.025 * speed * math.sin(self.yaw)
        self.yaw += 0.025 * command.angular.z
        self.nearest = min(self.nearest, self.gap if self.target else math.inf)
        odometry = Odometry()
        odometry.header.stamp, odometry.header.frame_id = self.rig.now(), self.frame
        pose = odometry.pose.pose
        pose.position.x, pose.position.y = self.x, self.y
        pose.orientation.z, pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        self._odom.publish(odometry)

    def _sense(self):
        dx, dy = self.target[0] - self.x, self.target[1] - self.y
        sides = {"near": 1, "east": dx, "west": -dx, "north": dy, "south": -dy}
        word = SemanticObservation(sensor="compass", label=max(sides, key=sides.get))
        word.header.stamp = self.rig.now()
        self._words.publish(word)
        if self.says_captured:
            self._captured.publish(Bool(data=self.gap <= 1))
