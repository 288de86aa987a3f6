"""Formats that hold lists of candidates."""
