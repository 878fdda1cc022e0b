"""Puts an unexpected error into a sentence."""

from pyspark.errors import PythonException


def cause_of(error: Exception) -> str:
    lines = str(error).strip().splitlines() or [type(error).__name__]
    cause = lines[-1] if isinstance(error, PythonException) else lines[0]  # An executor's traceback ends with it.
    return f"{cause.rstrip('.')}."
