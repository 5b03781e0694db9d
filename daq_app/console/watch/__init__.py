"""The firing officer's window. It can command nothing."""
