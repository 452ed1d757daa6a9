"""The error that the command line shows without a traceback."""


class UserError(Exception):
    """Something that the user can put right. Each line of the message names a cause and its fix."""
