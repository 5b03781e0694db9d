from daq_app.console.live.answer_timer import LOOK_MS, AnswerTimer


def test_silence_shows_in_time_and_a_stalled_window_is_not_silence(monkeypatch):
    now_s, timer = [0.0], AnswerTimer()
    monkeypatch.setattr("daq_app.console.live.answer_timer.monotonic", lambda: now_s[0])
    timer.asked()
    now_s[0] += 60
    timer.look()
    assert not timer.is_overdue
    timer.answered()
    timer.look()
    while not timer.is_overdue:
        timer.asked()
        now_s[0] += LOOK_MS / 1000
        timer.look()
    assert 60.9 < now_s[0] < 61.25
