"""Faults that a user can mend. Each message names the file, the cause and the remedy."""


class StrobalanceError(Exception):
    """No result can be given."""

    @property
    def words(self) -> str:
        """The message as it was raised. Unlike `str(error)`, a phrase can still be worded in other terms."""
        return self.args[0] if self.args else ""


class UsageError(StrobalanceError):
    """An option or argument cannot be right."""


class RigError(UsageError):
    """The rig file, or a lens file, is missing or cannot be right."""


class InputError(StrobalanceError):
    """A photo, video or table cannot be read."""


class OutputError(StrobalanceError):
    """A result cannot be written."""
