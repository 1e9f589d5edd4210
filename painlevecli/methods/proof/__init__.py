"""Proved enclosures of the results. docs/proofs.md says what is proved, and how.

The checker, in `checker/`, makes every ball that is reported. The modules here give it the config's exact problem,
choose its precision, make proposals that it verifies, and keep those of its balls that meet the accuracy.
"""
