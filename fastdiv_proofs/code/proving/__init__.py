"""Prove what must hold on the paths. Guesses are used only here, and only once proved."""
