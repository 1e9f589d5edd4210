"""The Tracy-Widom distributions (Commun. Math. Phys. 159, 1994, and 177, 1996)."""
