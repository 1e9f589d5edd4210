"""The inverse problem: a solution from its monodromy."""
