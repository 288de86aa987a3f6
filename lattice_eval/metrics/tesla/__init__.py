"""TESLA."""
