"""The BLEU oracle of a lattice or forest."""
