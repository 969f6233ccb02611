"""The two ways in which icestrip says no. Each message gives the cause and the way out."""


class RequestError(ValueError):
    """A request or file that cannot be used. The command line exits with 2."""


class CheckError(Exception):
    """A sound request that failed: timing not met, a board that is silent. Exits with 1."""
