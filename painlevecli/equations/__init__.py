"""One file an equation."""

from painlevecli.equations.base import Equation
from painlevecli.equations.pii import PainleveII
from painlevecli.equations.pii_transition import Transition
from painlevecli.equations.piv import PainleveIV

EQUATIONS: dict[str, type[Equation]] = {
    equation.kind: equation for equation in (PainleveII, PainleveIV, Transition)
}
