"""The errors that cmfindex raises on purpose. Each message is one line for the user."""


class CmfindexError(Exception):
    """The root of every expected failure."""


class InputError(CmfindexError):
    """An argument, a path or a file's content cannot be used."""


class NotFoundError(InputError):
    """No such path, case, recording, audit or token."""


class LimitError(InputError):
    """The input exceeds a stated limit."""


class RevokedError(CmfindexError):
    """The token on whose behalf a job runs has been revoked meanwhile."""

    def __str__(self) -> str:
        return "this token has been revoked"


class AudioError(InputError):
    """A file cannot be read as audio."""


class NotAudioError(AudioError):
    """A file is something else, such as a document or a picture."""


class DatabaseError(CmfindexError):
    """The server is unreachable, or refused or lost the work."""


class FormatError(DatabaseError):
    """The index has a schema or hash format that this release cannot use as it is."""
