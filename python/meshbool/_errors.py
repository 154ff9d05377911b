"""The exceptions, and the category of warnings."""


class Error(Exception):
    """The base of all errors. The message gives the input, the cause and a way out."""

    operand: int | None = None
    """The position of the operand at fault, from 0."""

    near: tuple[float, ...] | None = None
    """A point at the fault."""


class ArgumentError(Error, TypeError, ValueError):
    """An argument has the wrong type, shape or value."""


class ReadError(Error):
    """A file is missing, damaged, or of a kind that is not read."""


class InputError(Error):
    """An operand cannot be used, as when it is open and `repair` is not set."""


class RecipeError(Error):
    """A recipe or a design is wrong, or OpenSCAD is missing."""


class RoundingError(Error):
    """The result cannot be held as a valid solid in the numbers that were asked for."""


class EmptyError(Error):
    """The result is empty, and `fail_empty` is set."""


class WriteError(Error):
    """A file cannot be written. The old file is as it was."""


class MeshWarning(UserWarning):
    """Something was fixed, guessed or dropped."""
