"""The two kinds of failure that are expected, and so are reported without a traceback."""


class InputError(Exception):
    """A file or a command is refused. The message names the place and the cause."""


class HardwareError(Exception):
    """A chip did not answer as it should. The message names what was seen and a likely cause."""
