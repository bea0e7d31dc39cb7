from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from vbpomdp_ros.nodes.launching.troubles import Troubles


def test_a_trouble_that_lasts_is_said_once_and_so_is_its_end():
    said = []
    troubles = Troubles(["/r1"], said.append)

    def report(times, text, name="/r1/motion_node"):
        level = DiagnosticStatus.ERROR if text else DiagnosticStatus.OK
        for second in range(times):
            status = DiagnosticStatus(name=name, level=level, message=text.format(second))
            troubles.on_diagnostics(DiagnosticArray(status=[status]))

    report(3, "no pose")
    report(9, "")
    report(9, "no pose", "/r2/motion_node")
    assert said == []
    report(20, "the pose is {} s old")
    report(20, "")
    assert said == ["/r1/motion_node: the pose is 4 s old", "/r1/motion_node: no trouble any more"]
