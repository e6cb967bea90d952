"""Follow LLVM IR path by path. With constant inputs the same code replays a counterexample."""
