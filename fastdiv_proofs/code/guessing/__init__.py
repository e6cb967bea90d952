"""Untrusted guesses from concrete runs: likely faults, and closed forms for what a loop carries."""
