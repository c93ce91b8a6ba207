"""Every tuned number of the solver layer. None of them can make a claim false."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The size of an LP is the count of its rows, columns and entries."""

    #: Tighter than the certificate's tolerance, so that a new basis has room to move.
    tolerance: float = 1e-9
    #: A sum that is below this share of its terms is rounding error.
    noise: float = 1e-15
    #: Below this size a solve is over in a moment, so nothing that prepares or watches it pays.
    small: int = 10_000

    # Presolve.
    #: A reduction must remove this share of the variables to pay for mapping each basis through it.
    worthwhile: float = 0.005
    #: An equation is solved only for a column with at least this share of its largest entry.
    pivot_threshold: float = 0.01

    # The order of the runs, and their limits.
    #: From this many rows, after presolve, an interior-point method beats cold simplex.
    many_rows: int = 10_000
    #: A warm run may take the work of so many cold ones. It ends nearer to its start, which helps
    #: a bridge, and cutting off a run that is nearly done only doubles its cost.
    patience: float = 2.0
    #: Experiments grow rarer by this factor: races, and warm starts from too far away.
    backoff: int = 4
    #: A simplex run that has made so many pivots for each variable is cycling.
    cycling: int = 20

    # Work. Its unit is one entry's share of a pass, which loads an LP and factors a basis. These
    # were fitted to the field models, on which they are right to within a factor of about three.
    #: Each call of a solver or of the kernel costs as much as this many more entries.
    overhead: float = 2_000.0
    #: One operation in a tight loop. The sparsest pivot takes one for each entry.
    operation: float = 1 / 300
    #: What a pivot takes beyond that, in passes: if the inverse of the basis is full, and if it is
    #: one of primal simplex, which gains less from sparsity.
    dense_pivot: float = 1 / 16
    primal_pivot: float = 1 / 60
    #: About a second's work, to convert a backend's own units. No clock is compared with it.
    second: float = 7e6

    # Interior-point methods.
    #: Ours ends after so many steps that do not halve the error. A solve takes about as many.
    idle_steps: int = 40
    #: Any such method ends after so many steps in all.
    most_steps: int = 300
    #: The error at which a point is near enough for crossover. One that has stopped improving is
    #: worth a try at the square root of this.
    accuracy: float = 1e-11
    #: Added to the diagonal, so that free columns and equations have pivots. More of it shortens
    #: the steps but steadies the factors, so it grows when a step breaks.
    regularisation: float = 1e-9
    #: At the start, each slack is at least this, and each product at least its square.
    first_slack: float = 100.0
    #: A step goes this share of the way to the nearest bound.
    stride: float = 0.99
    #: Products within this factor of their target count as centred. A step has broken if it
    #: multiplies the error by the square of it.
    centred: float = 10.0
    #: An objective that outgrows the data by this factor is taken to be following a ray.
    diverged: float = 1e7
    #: The factors may be so many times the size of the LP. Beyond that, iterative solves win.
    most_fill: int = 40


TUNING = Tuning()
