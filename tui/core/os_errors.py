"""Translated messages for OS errors, which Python gives in English whatever the locale."""

import errno
import os

from tui.core.text import N_, _

_USUAL = {
    errno.ENOENT: N_("No such file or directory"),
    errno.EACCES: N_("Permission denied"),
    errno.EPERM: N_("Operation not permitted"),
    errno.EISDIR: N_("Is a directory"),
    errno.ENOTDIR: N_("Not a directory"),
    errno.EEXIST: N_("File exists"),
    errno.ENOSPC: N_("No space left on device"),
    errno.EROFS: N_("Read-only file system"),
    errno.EIO: N_("Input/output error"),
    errno.ECONNREFUSED: N_("Connection refused"),
    errno.ECONNRESET: N_("Connection reset by peer"),
    errno.ETIMEDOUT: N_("Connection timed out"),
    errno.ENETUNREACH: N_("Network is unreachable"),
    errno.EHOSTUNREACH: N_("No route to host"),
}
# Windows' own codes, to which Python gives the errno of "Invalid argument" or "Permission denied".
_ON_WINDOWS = {
    32: N_("Another program has it open"),
    33: N_("Another program has it open"),
    64: _USUAL[errno.ECONNRESET],
    121: _USUAL[errno.ETIMEDOUT],
    123: N_("Windows does not allow that name"),
    1225: _USUAL[errno.ECONNREFUSED],
    1231: _USUAL[errno.ENETUNREACH],
    1232: _USUAL[errno.EHOSTUNREACH],
}


def cause_of(error: OSError) -> str:
    if (code := getattr(error, "winerror", None)) in _ON_WINDOWS:
        return _(_ON_WINDOWS[code])
    if not error.errno:
        return type(error).__name__
    if error.errno in _USUAL:
        return _(_USUAL[error.errno])
    return error.strerror if code and error.strerror else os.strerror(error.errno)


def cannot_read(path: object, error: OSError) -> str:
    """The message for a file that the user named and that could not be read."""
    message = _("{path} cannot be read ({error}). Check the path and its permissions.")
    return message.format(path=path, error=cause_of(error))
