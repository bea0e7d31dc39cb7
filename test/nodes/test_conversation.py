import pytest
from floors import share_in
from geometry_msgs.msg import Point, PointStamped
from rig import Robot
from samples import YARD, write
from std_msgs.msg import String
from vbpomdp_ros.msg import GaussianMixture, Statement

from vbpomdp_ros.nodes.adapters.messages import belief_from
from vbpomdp_ros.nodes.adapters.topics import BACKLOG, LATCHED

WINGS = YARD + "  east wing: {polygon: [[0, -5], [6, -5], [6, 5], [0, 5]]}\n"


@pytest.fixture
def belief(rig, tmp_path):
    Robot(rig)
    messages = rig.listen(GaussianMixture, "belief")
    rig.start_node("belief_node", mission=write(tmp_path, WINGS + "person: {question_period: 300}"))
    rig.more(messages, 1)
    return lambda: belief_from(rig.more(messages, 2), "xy")


def test_tell_gives_the_meaning_or_the_nearest_wording(rig, belief):
    def tell(*words):
        process = rig.start("vbpomdp", "tell", *words)
        rig.until(lambda: process.poll() is not None)
        return process.returncode, process.stdout.read()

    assert tell("he's in the eest wing") == (2, "")
    assert "error: that is not understood; try 'it is in the east wing'" in rig.log
    assert share_in(belief(), 0, -9, 9, 9) == pytest.approx(0.5, abs=0.05)
    assert tell("BEHIND", "you.", "--reliability", 0.99) == (
        0,
        "understood: it is behind the robot\n",
    )
    assert share_in(belief(), -9, -9, -3.5, 9) > 0.7
    assert tell("near you", "--namespace", "nobody", "--timeout", 0.5)[0] == 2
    assert "nothing listens on /nobody/statements" in rig.log


def test_it_asks_takes_an_answer_and_a_click_and_counts_a_repeat_once(rig, belief):
    questions, replies = (
        rig.listen(String, "questions", LATCHED),
        rig.listen(String, "replies", BACKLOG),
    )
    rig.until(lambda: questions)
    assert questions[0].data == "Is it in the east wing?"

    def reply(publisher, message):
        publisher.publish(message)
        return rig.more(replies, 1).data

    stamped, plain = (
        rig.publisher(Statement, "stamped_statements"),
        rig.publisher(String, "statements"),
    )
    assert "is not the open question" in reply(stamped, Statement(text="no", question="Is it?"))
    assert reply(plain, String(data="Yes")) == "understood 'Yes': it is in the east wing"
    assert share_in(belief(), 0, -9, 9, 9) > 0.85
    clicks = rig.publisher(PointStamped, "clicked_point")
    click = PointStamped(header=rig.header("nowhere"), point=Point(x=3.0, y=2.0))
    assert reply(clicks, click).startswith("refused the click: missing transform")
    click.header.frame_id = "map"
    assert reply(clicks, click) == "understood the click: it is about at (3.0, 2.0)"
    assert "adds nothing" in reply(clicks, click)
    assert share_in(belief(), 0, -1, 6, 5) > 0.85
    flood = rig.node.create_timer(
        0.02, lambda: [plain.publish(String(data="x")) for _ in range(20)]
    )
    rig.diagnoses("have come in a second")
    flood.cancel()
    assert (belief().weights.sum(), len(questions)) == (pytest.approx(1), 1)
