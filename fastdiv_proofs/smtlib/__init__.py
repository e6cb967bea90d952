"""Reading and writing SMT-LIB text."""
