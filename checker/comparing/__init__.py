"""Compares two cases, and finds each step back."""
