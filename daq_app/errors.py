"""The two ways in which a command fails on purpose."""


class DaqError(Exception):
    """Its message is complete: the file, the place, the cause and the fix."""

    exit_status = 1


class InputError(DaqError):
    """A file or argument that the user must put right."""

    exit_status = 2


class RunError(DaqError):
    """A device, the disk or the trigger let the run down."""
