"""Why a stretch is unresolved, in the words that the user reads."""

SINGULAR = "the basis turns singular here, as it does at a jump or a pole"
BORDERLINE = "the value or the status changes here, and only the tolerance decides where"
UNSEEN = "no basis could be proved on this sliver, although its two sides agree"
ILL_CONDITIONED = (
    "no basis that the solver proposed here passed the proof; the model is ill-conditioned, or "
    "within the tolerance of a change of status"
)
EPS_TOO_FINE = (
    "eps is finer than floating-point arithmetic can certify here; raise eps or give an rtol"
)
TOO_STEEP = (
    "the curve needs more segments here than the budget allows, as it does beside a pole; "
    "give an rtol, or raise eps or max_segments"
)
OUT_OF_SEGMENTS = "max_segments was reached; raise it, or eps, or give an rtol"
WORKERS_FAILED = "the workers failed here repeatedly; refine() or --resume tries again"
OUT_OF_STEPS = "the run's budget of steps was spent; refine() or --resume carries on"
