"""The Tracy-Widom distributions (Commun. Math. Phys. 159, 1994, and 177, 1996).

hastings_mcleod.py solves PII, and law.py forms the distribution functions and densities from that solution.
statistics.py has the quantiles and moments. doubles.py serves arrays of doubles, from the tables of cells.py.
"""
