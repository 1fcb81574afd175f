"""Readers for the public GNSS archives. Each keeps one constellation."""
