"""Choosing a design for a target, and checking a design against a signal."""
