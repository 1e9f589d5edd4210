"""What tests the other methods: the symbolic identities, the paper's numerical checks, and its error budget.

identities  proofs, by sympy, of the algebra that the contour method rests on (§2, Appendix A)
limits      what a numerical check is, and the limits and settings that the checks use
spectral    checks of the formal series and of the Jacobian J (§4.1, §5.1)
contour     checks of F against the differential equation and against Airy's function (§4.3, §6.2)
budget      the allocation of the error to the stages (§5.3)
"""
