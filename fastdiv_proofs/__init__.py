"""Machine-checked proofs for division by multiplication with a magic number."""
