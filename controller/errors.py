"""The two failures that reach a user as a message and an exit code."""


class InputError(Exception):
    """Bad usage or input (exit 2). Each problem names the file, the place and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))


class RunError(Exception):
    """A check or run that failed although the input was good (exit 1)."""
