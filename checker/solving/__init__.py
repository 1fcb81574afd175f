"""Finds the value of an input at which a verdict turns."""
