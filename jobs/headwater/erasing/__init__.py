"""Erasing a person: what is asked, what is remembered, and which rows are theirs. Nothing here needs Spark."""
