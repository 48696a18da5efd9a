"""What the library raises and warns with. Every complaint about input is a ValueError."""


class FileError(ValueError):
    """A file or pasted text cannot be read. The message says where, and what to do."""


class TooLargeError(ValueError):
    """A request is past one of the limits in `fsc_teach.limits`."""


class FileWarning(UserWarning):
    """A file was read or written, but not word for word."""
