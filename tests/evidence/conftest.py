import pytest


@pytest.fixture
def ask_cvc5():
    """The answer of cvc5, which shares no code with us or Z3, to a whole script."""
    import cvc5

    def ask(script):
        terms = cvc5.TermManager()
        solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
        solver.setOption("tlimit-per", "60000")
        solver.setOption("strict-parsing", "true")
        parser = cvc5.InputParser(solver, symbols)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "query")
        output = ""
        while not (command := parser.nextCommand()).isNull():
            output += command.invoke(solver, symbols)
        return output.strip()

    return ask
