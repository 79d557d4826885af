"""Every tolerance that decides what an entry is, each with its reason."""

# Normalising a vector leaves an error of a few 1e-16.
UNIT_LENGTH = 1e-13
# Two sums of the pair energies differ by rounding. Relative to the sum of |h|, or to the number
# of pairs where h cancels.
ENERGY = 1e-13
# The gradient norm of every stored entry of the five named potentials up to N = 200.
GRADIENT = 1e-9
# Steep potentials and large N cannot reach GRADIENT: rounding the coordinates alone moves the
# gradient by the stiffness times 1e-16. Very weak forces would pass it anywhere. So the limit is
# kept between these two multiples of the stiffness.
GRADIENT_FLOOR, GRADIENT_CEILING = 5e-15, 1e-10
# Eigenvalues are computed to about 1e-15 of the largest. Below this share of it, one counts as
# zero and higher-order terms decide.
ZERO_EIGENVALUE = 1e-11
# A stored eigenvalue and a recomputed one agree to this share of the largest.
EIGENVALUE = 1e-10
# A small gradient alone does not place a point in a flat valley: its Newton step must be short too.
NEWTON_STEP = 1e-7
# Sorted pair distances of the same entry agree to ten times NEWTON_STEP.
SAME_DISTANCES = 1e-6
# Copies of one entry have energies this close, relative to 1 + |energy|. It only picks candidates.
SAME_ENERGY = 1e-10
# A symmetry operation moves each point this close to another one: far above noise of 1e-9.
SYMMETRY = 1e-6
# Four points this close to a plane form one face, whatever diagonal rounding would choose.
COPLANAR = 1e-7
# Published energies have seven decimals, rounded or truncated.
PUBLISHED_ENERGY = 1e-7


def gradient_limit(stiffness: float) -> float:
    """The largest gradient norm that a stored entry may have.

    The stiffness is the 2-norm over the particles i of the sums over j of |h''(r_ij)|.
    """
    return max(min(GRADIENT, GRADIENT_CEILING * stiffness), GRADIENT_FLOOR * stiffness)


def energy_window(energy: float) -> float:
    """How far from `energy` a copy of the same entry can lie."""
    return SAME_ENERGY * (1 + abs(energy))


def recorded() -> dict[str, float]:
    """All tolerances by name, for the record of a run."""
    return {name.lower(): value for name, value in globals().items() if name.isupper()}
