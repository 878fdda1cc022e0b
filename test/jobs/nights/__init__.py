"""Plays random nights against a simple model: on the pure modules, and through Spark."""
