"""Formats that hold forests."""
