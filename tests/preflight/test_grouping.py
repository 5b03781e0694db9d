from daq_app.check import Check
from daq_app.preflight.grouping import group_checks, warnings_text


def alike(count, status="warning", remark=False):
    return [Check(status, f"p{n}", "noise", f"It is {n} %.", remark) for n in range(count)]


def test_a_few_objections_keep_their_own_figures_and_many_share_a_line():
    assert group_checks(alike(2), "warning") == [("p0", "It is 0 %."), ("p1", "It is 1 %.")]
    assert group_checks(alike(5), "warning") == [("p0", "It is 0 %. Likewise p1, p2, p3 and p4.")]
    assert len(group_checks(alike(5), "warning", in_full=True)) == 5


def test_each_warning_counts_and_no_remark_does():
    checks = alike(5) + alike(2, "go", remark=True)
    assert warnings_text(checks) == "5 warnings"
    assert (group_checks(checks, "go"), len(group_checks(checks, "remark"))) == ([], 1)
