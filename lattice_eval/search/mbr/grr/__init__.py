"""The best expected WRR or k-GRR over every string of a lattice or forest."""
