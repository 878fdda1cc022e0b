"""Sorts the texts into topics. Only `update` needs Spark."""
