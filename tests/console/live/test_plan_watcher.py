from types import SimpleNamespace

from daq_app.console.live import plan_watcher
from daq_app.console.live.plan_watcher import PlanWatcher


def test_a_plan_that_is_being_saved_is_read_only_once_it_is_whole(job_for, tmp_path, monkeypatch):
    job, path = job_for(more="storage: {copy_to: copies}"), tmp_path / "plan.yaml"
    watcher = PlanWatcher(job)
    watcher.refresh()
    edited = job.plan.text.replace("5 MPa", "6 MPa")
    stages = [edited.partition("storage:")[0], edited]  # the first is a valid plan too

    def go_on_writing(_):
        if stages:
            path.write_text(stages.pop(0), encoding="utf-8")

    path.write_text("")
    monkeypatch.setattr(plan_watcher, "time", SimpleNamespace(sleep=go_on_writing))
    watcher.refresh()
    assert watcher.problems == []
    assert watcher.edited.source.text == edited
