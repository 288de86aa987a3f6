"""Files with one text for each segment."""
