"""Fitting the MBR decision on development data, and storing what was fitted."""
