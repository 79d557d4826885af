"""Every tolerance that decides what an entry or a user's points are, each with its reason."""

# ---- Entries ----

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
# zero, and only a proof can show the point to be a minimum.
ZERO_EIGENVALUE = 1e-11
# An eigenvalue's sign counts if it is this many times its change over Newton's steps. At a factor
# of 2, a minimum and a saddle merge and vanish.
SIGN_MARGIN = 4
# The rounding of a computed force, relative to the largest sum over j of |h''(r_ij)|.
FORCE_ROUNDING = 2.2e-16
# A stored eigenvalue and a recomputed one agree to this share of the largest.
EIGENVALUE = 1e-10
# A small gradient alone does not place a point in a flat valley: its Newton step must be short too.
NEWTON_STEP = 1e-7
# Sorted pair distances of the same entry agree to ten times NEWTON_STEP.
SAME_DISTANCES = 1e-6
# Copies of one entry have energies this close, relative to 1 + |energy|. It only picks candidates.
SAME_ENERGY = 1e-10
# An id tells apart shapes whose distances differ by about this. It is far above their noise.
ID_RESOLUTION = 1e-6
# A symmetry operation moves each point this close to another one: far above noise of 1e-9.
SYMMETRY = 1e-6
# Four points this close to a plane form one face, whatever diagonal rounding would choose.
COPLANAR = 1e-7
# Published energies have seven decimals, rounded or truncated.
PUBLISHED_ENERGY = 1e-7
# The largest radius that the prover chooses by itself: it keeps distinct minima apart.
PROOF_RADIUS = 1e-6
# Minima of two potentials are one shape if their sorted distances differ by this in the 2-norm.
SHARED_DISTANCES = 1e-8

# ---- Relaxing and recognising ----

# With an eigenvalue below this share of the largest, Newton's method may stall in a flat valley.
FLAT_EIGENVALUE = 1e-6
# In spacings: how far such a stalled point may lie from the symmetric point that it approaches.
STALL = 1e-2
# The relative rounding of an energy that the kernels compute from float32 coordinates.
RECOGNITION_ENERGY = 1e-12
# A fingerprint's relative change for a move of one spacing, and its rounding in float32.
FINGERPRINT_SLOPE, FINGERPRINT_NOISE = 0.02, 1e-6
# The most it may differ at any distance. Distinct minima near N = 120 typically differ by 5e-3.
FINGERPRINT_LIMIT = 5e-4
# In energy units: how far above its minimum a relaxation that ends in float32 may stop.
ROUGH_ENERGY = 3e-5

# ---- Transition states ----

# A path is near a fork if it ends elsewhere once particle i moves 1 ± this · sin(i²) times as
# fast. That shifts it far more than the errors of the descents do.
FORK_MOBILITY = 0.05

# ---- Users' points ----

# Points *are* a critical point if none lies further from it than NEAR, three times what rounding to
# four decimals can do. Coordinates with fewer decimals may be off by their last, up to COARSE.
NEAR, COARSE = 2.6e-4, 1e-3
# A typed energy names a minimum within the larger of these, absolute and relative. The first is one
# decimal, and the second seven digits of the large energies of steep potentials.
NEAR_ENERGY = (0.1, 1e-6)
# Other programs stop short of convergence, so a stated energy is held to this share of 1 + |E|.
STATED_ENERGY = 1e-6
# The share by which radii may differ. Published sets are off by up to 1e-3.
RADIUS_SPREAD = 5e-3
# Rounding to two decimals moves a radius by less than this; coarser values fix no sphere.
COARSEST_RADIUS = 1e-2
# Rounding to four decimals changes a radius by less than this, which is worth no notice.
UNNOTICED_RADIUS = 1e-4
# Two points this close are one point written twice, up to the rounding of angles and radii.
REPEATED_POINT = 1e-12
# A centre away from the origin is believed only on this much evidence: four points fit a sphere
# whatever they are, and a small shift could hide a single wrong point.
CENTRE_POINTS, CENTRE_SHIFT, CENTRE_FIT = 6, 0.05, 1e-3
# In half turns: how far an angle may pass the end of its range. It admits π rounded up to 3.15.
ANGLE_SLACK = 3e-3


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
