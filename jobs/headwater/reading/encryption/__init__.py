"""Encrypted and signed files. They are opened as they are read, so the landed copy stays as it was sent."""
