"""One config from its stages to its results: `stages/` computes, `results/` reads, and `running/` drives them."""
