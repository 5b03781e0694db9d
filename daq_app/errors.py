"""The errors by which a command fails on purpose. Code tells them apart by type, never by their text."""


class DaqError(Exception):
    """An error whose message names the file, the place, the cause and the fix."""

    exit_status = 1


class InputError(DaqError):
    """A file or argument that the user must put right."""

    exit_status = 2


class FileError(InputError):
    """An input error that names its file. `cause` is the message without the file's name."""

    def __init__(self, path: object, cause: str) -> None:
        super().__init__(f"{path}: {cause}")
        self.path, self.cause = path, cause

    def __reduce__(self) -> tuple[object, ...]:  # errors are pickled on their way from a recorder
        return type(self), (self.path, self.cause)


class RunError(DaqError):
    """A run failed because of a device, a disk or a missing trigger."""
