"""A module for each command, with its options, records and summary text."""
