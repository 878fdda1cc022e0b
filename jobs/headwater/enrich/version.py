"""The version of the text analysis. It stands alone so that Python 3.9 can import it."""

VERSION = 1
"""Raise it with any change to results, and the next run analyses every text again."""
