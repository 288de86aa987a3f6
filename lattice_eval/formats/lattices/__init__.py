"""Formats that hold lattices."""
