import pytest
from floors import share_in
from geometry_msgs.msg import Point, PointStamped
from rig import Robot
from samples import YARD, write
from std_msgs.msg import String
from vbpomdp_ros.msg import (
    Click,
    GaussianMixture,
    LandmarkEdit,
    Landmarks,
    Reply,
    Statement,
    Withdrawal,
)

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


def test_tell_gives_the_meaning_or_asks_back(rig, belief):
    def tell(*words):
        process = rig.start("vbpomdp", "tell", *words)
        rig.until(lambda: process.poll() is not None)
        return process.returncode, process.stdout.read()

    assert tell("he's in the attic") == (2, "")
    assert "error: that names no landmark (choose from" in rig.log
    assert share_in(belief(), 0, -9, 9, 9) == pytest.approx(0.5, abs=0.05)
    assert tell("BEHIND", "you.", "--reliability", 0.99) == (
        0,
        "understood: it is behind the robot\n",
    )
    assert share_in(belief(), -9, -9, -3.5, 9) > 0.7
    for seconds in (1, 15):  # the second is for a busy machine, where discovery is slow
        if "; try --namespace /\n" not in rig.log:
            assert tell("near you", "--namespace", "nobody", "--timeout", seconds)[0] == 2
    assert "nothing listens on /nobody/statements" in rig.log
    assert "; try --namespace /\n" in rig.log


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


def test_typed_replies_tell_of_hedges_corrections_withdrawals_and_edits(rig, belief):
    replies, landmarks = (
        rig.listen(Reply, "typed_replies", BACKLOG),
        rig.listen(Landmarks, "landmarks", LATCHED),
    )
    topics = {
        Statement: "stamped_statements",
        Click: "stamped_clicks",
        Withdrawal: "withdrawals",
        LandmarkEdit: "landmark_edits",
    }
    publishers = {kind: rig.publisher(kind, topic) for kind, topic in topics.items()}

    def reply(message):
        publishers[type(message)].publish(message)
        answer = rig.more(replies, 1)
        belief()  # which also keeps them under ten a second
        return answer

    first = reply(Statement(text="I think she's at the east wing", speaker="a"))
    (claim,) = first.claims
    assert (first.kind, first.speaker, claim.landmarks) == (Reply.STATEMENT, "a", ["east wing"])
    assert (claim.relations, claim.negated, claim.age) == (["in"], False, 0)
    assert 0.7 < claim.reliability < 0.9
    assert reply(Withdrawal(speaker="b")).kind == Reply.REFUSED
    square = [-6.0, 0.0, -3.0, 0.0, -3.0, 4.0, -6.0, 4.0]
    assert reply(LandmarkEdit(new_name="nook", polygon=square)).kind == Reply.EDIT
    assert "cannot tell" in reply(LandmarkEdit(old_name="nook", new_name="East-Wing")).meaning
    assert (landmarks[-1].landmarks[-1].name, landmarks[-1].unsaved) == ("nook", True)
    assert reply(Statement(text="no wait, the nook", speaker="a")).withdrawn == [first.text]
    assert share_in(belief(), -7, -1, -2, 5) > 0.7
    assert reply(LandmarkEdit(old_name="nook")).meaning == "'nook' is deleted"
    click = reply(Click(point=Point(x=3.0, y=2.0), speaker="a"))
    assert reply(Withdrawal(speaker="a", text=click.text)).withdrawn == ["(3.00, 2.00)"]
    assert share_in(belief(), -7, -1, -2, 5) > 0.5  # a hint outlives its landmark
    assert reply(Withdrawal(speaker="a")).kind == Reply.WITHDRAWAL
    assert share_in(belief(), 0, -9, 9, 9) == pytest.approx(0.5, abs=0.06)
