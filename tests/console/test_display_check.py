import sys

import pytest

from daq_app.console.display_check import has_display


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a display be named and absent")
def test_a_display_that_is_named_but_gone_is_no_display(monkeypatch, capsys, tmp_path):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path / "gone"))
    assert not has_display()
    assert "Qt cannot open a window" in capsys.readouterr().err
