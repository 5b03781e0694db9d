from daq_app.console import app
from daq_app.console.review.shot_loader import ViewOptions
from daq_app.console.start import flow
from daq_app.console.start.choices import ViewChoice


def test_closing_the_console_leads_back_to_the_start_screen(operate, tmp_path, monkeypatch):
    shown = []

    def run(window):
        shown.append(type(window).__name__)
        if len(shown) == 1:
            window.choice = ViewChoice(tmp_path, ViewOptions(), None)
        elif len(shown) == 3:
            assert window.folders.rows[0][0].title == tmp_path.name
        window.close()
        app.dispose(window)

    monkeypatch.setattr(flow, "run_until_closed", run)
    flow.run_start(None)
    assert shown == ["StartWindow", "ReviewWindow", "StartWindow"]
