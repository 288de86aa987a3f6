"""Beams and samples from a model. The model's own code does each forward pass, and the search is ours."""
