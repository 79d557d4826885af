"""What can be done with any points on the sphere, whether they are stored or generated."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from catalog.errors import InputError
from catalog.files.atomic import FilePath, file_path, replacing
from catalog.potentials import parse_potential
from catalog.support.arguments import Whole, parse_integer
from catalog.support.arrays import Floats, Integers
from catalog.support.progress import Progress, progress_bar, silent

if TYPE_CHECKING:
    from catalog.files.nodes import Labels
    from catalog.geometry.arrangement import Arrangement

# Work on so few particles ends before a progress bar could be read.
_QUICK = 2000


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Positive `weights` (N,) that sum to 4π, and integrate all polynomials to the `degree`."""

    degree: int
    weights: Floats

    def __repr__(self) -> str:
        return f"<Quadrature of degree {self.degree} with {len(self.weights):,} weights>"


class Configuration:
    """Points under a potential. They serve as their array (N, 3).

    The geometry is computed on first use, and each array returned is the caller's own.
    """

    coordinates: Floats
    potential: str
    id: str | None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.coordinates, dtype, copy=copy is not False)

    def __len__(self) -> int:
        return len(self.coordinates)

    def __bool__(self) -> bool:
        """True even for a damaged row without points, which `len` would make false."""
        return True

    def __getitem__(self, index: Any) -> Any:
        return self.coordinates[index].copy()

    @property
    def triangles(self) -> Integers:
        """The hull (2N − 4, 3): indices of particles, anticlockwise seen from outside.

        Faces with four or more corners have the diagonals behind `coordination_counts`.
        """
        return self._arrangement.triangles.copy()

    @property
    def neighbours(self) -> list[Integers]:
        """For each particle, the indices of its neighbours, anticlockwise seen from outside."""
        return [ring.copy() for ring in self._arrangement.neighbours]

    @property
    def defect_groups(self) -> list[Integers]:
        """The indices in each of the `scars` connected groups of particles that are not six-fold.

        The largest group comes first. A lone defect is a group of one.
        """
        return [group.copy() for group in self._arrangement.defect_groups]

    @property
    def cell_areas(self) -> Floats:
        """The areas (N,) of the particles' Voronoi cells, which sum to 4π."""
        return self._by_row(self._arrangement.cell_areas)

    @property
    def particle_energies(self) -> Floats:
        """Each particle's half of the energies of its pairs (N,), which sum to `energy`."""
        with self._progress() as progress:
            shares = parse_potential(self.potential).particle_energies(self._particles, progress)
        return self._by_row(shares)

    @property
    def symmetry_operations(self) -> Floats:
        """The matrices M (symmetry_order, 3, 3) for which `coordinates @ M.T` is the same set.

        The identity comes first.
        """
        return self._arrangement.finite_operations.copy()

    @property
    def chiral(self) -> bool:
        """Whether the symmetry has no mirror, inversion or improper rotation."""
        return self._arrangement.chiral

    @property
    def dipole(self) -> Floats:
        """The sum (3,) of the points."""
        total: Floats = self._particles.sum(axis=0)
        return total

    @property
    def covering_radius(self) -> float:
        """The longest chord from a place on the sphere to the particle nearest to it."""
        return self._arrangement.covering_radius

    def quadrature(self, degree: Whole | None = None) -> Quadrature:
        """Weights w for which Σ w_i f(x_i) is the integral of f over the sphere, for N ≤ 20,000.

        They are the weights nearest to 4π/N whose error is below 1e-12 on every orthonormal
        spherical harmonic to the degree. Those of antipodal directions serve for even f only.

        Parameters
        ----------
        degree : int, optional
            By default at least ⌊√N⌋ − 2 for the catalog's lowest minima, and ⌊0.9 √N⌋ − 1 for
            generated points. If the weights would not be positive and exact, an InputError names
            the highest degree that works.

        Returns
        -------
        Quadrature
            Its `degree`, and its `weights` (N,), which are positive and sum to 4π.

        Examples
        --------
        >>> best = catalog.get("coulomb", 100)
        >>> rule = best.quadrature()
        >>> rule.degree, round(float(rule.weights @ best[:, 2] ** 8 / np.pi), 12)
        (8, 0.444444444444)
        """
        asked = None if degree is None else parse_integer(degree, "the degree", least=0)
        rules = self._arrangement.rules
        with self._progress() as progress:
            if asked is None:
                asked, weights = rules.default(progress)
            else:
                weights = rules.of_degree(asked, progress)
        return Quadrature(asked, self._by_row(weights))

    def save(self, path: FilePath, weights: bool | Quadrature = False) -> Path:
        """Write the points to a file, in the format that its suffix names.

        Parameters
        ----------
        path : str or path
            A table: .txt, .csv, .npy, .xyz or .mat. A mesh with outward triangles: .off, or, with
            meshio, .vtk, .vtu, .msh, .ply, .obj or .stl. Directions: .bvec for FSL, or .dirs for
            MRtrix.
        weights : bool or Quadrature, default False
            Add the weights of the default rule, or of one from `quadrature`. The tables have a
            place for them, and so have .vtk, .vtu, .msh and .ply.

        Returns
        -------
        pathlib.Path
            The file. If writing fails, an earlier file stays whole.

        Examples
        --------
        >>> best = catalog.get("coulomb", 100)
        >>> np.loadtxt(best.save("nodes.txt", weights=best.quadrature(6))).shape
        (100, 4)
        """
        from catalog.files.kinds import kind_of
        from catalog.files.nodes import Nodes

        if not isinstance(weights, bool | np.bool_ | Quadrature):
            raise InputError("weights must be True, False or a rule that quadrature() gave")
        kind = kind_of(path, bool(weights))
        rule = (
            weights if isinstance(weights, Quadrature) else self.quadrature() if weights else None
        )
        if rule and len(rule.weights) != len(self):
            raise InputError(f"the rule has {len(rule.weights)} weights for {len(self)} points")
        nodes = Nodes(
            rows=self.coordinates,
            vertices=self._particles,
            arrangement=self._arrangement,
            labels=self._labels,
            weights=rule.weights if rule else None,
            degree=rule.degree if rule else None,
        )
        with replacing(path) as draft:
            kind.write(nodes, draft)
        return file_path(path)

    def normal_modes(self) -> tuple[Floats, Floats]:
        """The eigenvalues and modes of the Hessian on the sphere, without the rigid rotations.

        Returns
        -------
        eigenvalues : ndarray, shape (2N − 3,)
            Ascending, so the first is `min_hessian_eigenvalue`. N = 2 has two.
        modes : ndarray, shape (2N − 3, N, 3)
            Orthonormal motions of the particles, tangent to the sphere. A step t along a mode
            raises the energy by its eigenvalue times t²/2.

        Examples
        --------
        >>> eigenvalues, modes = catalog.get("coulomb", 12).normal_modes()
        >>> modes.shape
        (21, 12, 3)
        """
        from catalog.geometry.arrangement import refuse_dense
        from catalog.potentials.hessian import normal_modes

        refuse_dense(len(self._particles), "normal modes")
        return normal_modes(parse_potential(self.potential), self._particles)

    def oriented(self) -> Floats:
        """The points, turned to a standard orientation with the main axis on z.

        Returns
        -------
        ndarray, shape (N, 3)
            A rotation of `coordinates`, row for row, so `triangles` and `neighbours` still apply.
            It does not depend on the stored orientation.

        Examples
        --------
        >>> heights = catalog.get("coulomb", 7).oriented()[:, 2]
        >>> np.sort(np.abs(heights)).round(9)
        array([0., 0., 0., 0., 0., 1., 1.])
        """
        return self._arrangement.oriented[: len(self)].copy()

    @property
    def _arrangement(self) -> "Arrangement":
        from catalog.geometry.arrangement import arrangement_of

        return arrangement_of(self._particles, entry=self.id is not None)

    @property
    def _particles(self) -> Floats:
        """The points that the rows stand for, the rows themselves first."""
        return self.coordinates

    @property
    def _labels(self) -> "Labels":
        """What a file says of the points, where it has room."""
        raise NotImplementedError

    def _progress(self) -> AbstractContextManager[Progress]:
        return progress_bar() if len(self._particles) > _QUICK else nullcontext(silent)

    def _by_row(self, shares: Floats) -> Floats:
        """For each row, the sum of the shares of the particles that it stands for."""
        total: Floats = shares.reshape(-1, len(self)).sum(axis=0)
        return total
