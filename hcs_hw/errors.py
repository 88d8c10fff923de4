"""The errors that users see. Each message is one line that names the cause and the fix."""


class HcsError(Exception):
    """Base of every error that hcs-hw raises on purpose. The command line exits with 2."""


class InputError(HcsError, ValueError):
    """A configuration, a file or an argument cannot be used."""


class ToolError(HcsError, RuntimeError):
    """An external program or an optional package is missing, unfit or failed."""
