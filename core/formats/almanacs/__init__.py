"""YUMA and SEM almanacs."""
