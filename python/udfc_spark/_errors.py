class UdfcError(Exception):
    """A UDF failed, or the Node process that runs it did."""


class CompileError(UdfcError):
    """The UDF file could not be compiled."""


class QueryError(UdfcError):
    """A call can't run as written: an unknown column, a wrong argument, an impossible frame."""
