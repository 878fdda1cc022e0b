"""The three ways in which a call to a paid service fails."""


class Busy(Exception):
    """Throttled, down or out of reach: worth another try soon."""

    def __init__(self, message: str, retry_after: float = 0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Rejected(Exception):
    """A whole request was found invalid. Something that it carried may be the cause, or nothing."""


class Refused(Exception):
    """No request can succeed until a person acts. The message names the remedy."""
