"""Limits on input that every family shares. Each stands well above real use."""

FILE_BYTES = 500_000_000
DECOMPRESSED_BYTES = 500_000_000
CASE_BYTES = 20_000_000
TABLE_ROWS = 5_000_000
EXTENDS_DEPTH = 32
NESTING_DEPTH = 100
PARTS = 64
