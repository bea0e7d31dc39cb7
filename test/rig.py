"""Real node processes, and a robot that knows only the public topics."""

import math
import subprocess
import time
from collections import defaultdict

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Bool
from vbpomdp_ros.msg import SemanticObservation

PATIENCE = 120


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

    def start_node(self, name, **parameters):
        from ament_index_python import get_package_prefix

        settings = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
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
        for process in self.processes:
            try:
                process.communicate(timeout=20)
            finally:
                process.kill()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()


class Robot:
    """A differential base that keeps its last command for ever, with a perfect compass."""

    def __init__(self, rig, target=None, says_captured=True):
        self.rig, self.target, self.says_captured = rig, target, says_captured
        self.x, self.y, self.yaw, self.frame = -4.0, -3.0, 0.0, "map"
        self.commands = rig.listen(Twist, "cmd_vel")
        self._odom = rig.node.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self._words = rig.node.create_publisher(SemanticObservation, "observations", 10)
        self._captured = rig.node.create_publisher(Bool, "captured", 10)
        self.odometer = rig.node.create_timer(0.025, self._move)
        if target:
            rig.node.create_timer(0.25, self._sense)

    @property
    def moving(self):
        return bool(self.commands) and self.commands[-1] != Twist()

    @property
    def gap(self):
        return math.dist((self.x, self.y), self.target)

    def _move(self):
        command = self.commands[-1] if self.commands else Twist()
        self.x += 0.025 * command.linear.x * math.cos(self.yaw)
        self.y += 0.025 * command.linear.x * math.sin(self.yaw)
        self.yaw += 0.025 * command.angular.z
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
