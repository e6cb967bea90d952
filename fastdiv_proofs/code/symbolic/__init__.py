"""Machine words as expressions over the inputs, and what a path knows about them."""
