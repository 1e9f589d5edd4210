"""The paper's method: the spectral problem z_lambda = A z at one point x, and F and the monodromy that come from it.

The modules build on one another in this order.

The canonical columns on the paper's straight paths (§3.2, Appendix A):
    formal          their series at infinity
    truncation      the radius at which that series is summed, and its number of terms
    columns         their continuation inwards, along rays and chords

The same columns for large data, on bent paths (docs/method.md, "Large data"):
    curve           the eigenvalues of A, which tell where a column grows
    network         the search for paths on which it only grows
    leaps, carrier  the continuation along such paths, by the WKB series or by Taylor steps
    bent            the columns that use all these
    losses          the digits that either kind of path is expected to lose

The contour method (§2.1, §3.3, §3.4):
    quadrature      the integrals of the kernel along a column's path
    bridges         the form that a cycle takes on bent paths
    branches        all the integrals that some cycles need at one point
    basis           the cycles at the initial point, and Phi(x0)
    selection       the choice of two independent cycles
    contour         F = Phi(x) Phi(x0)^-1

The monitor (§5.1):
    monitor         the monodromy coordinates and their Jacobian J, from one solve
    monitor_errors  their errors, from two solves
    direct          both at the initial point, refined to a given accuracy
"""
