"""Leaves out what stands around a table's rows: units, totals, footers, and header and trailer records."""
