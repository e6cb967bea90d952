"""Reading and writing SMT-LIB text, the form in which a query is stored."""
