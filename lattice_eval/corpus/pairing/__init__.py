"""The only place where outputs meet their references, and the outputs of other systems."""
