"""Metrics that compare texts by a neural model."""
