"""Read claims and contracts, and bind them to plain expressions over inputs and outputs."""
