"""Keeps personal values out of all that is made from a landed file: by a keyed hash, a null or a mark."""
