"""The console before the shot: readiness, live traces and the commands to the recorder."""
