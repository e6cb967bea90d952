"""The front end for SMT-LIB files: answer their checks as a solver does."""
