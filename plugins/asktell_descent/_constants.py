"""The constants that steer the descents, each with where it came from.

"Usual" is a textbook value (Nocedal and Wright 2006; Conn, Scheinberg and Vicente 2009). "Tuned"
was compared with other values on the tuning half of benchmarks/performance/from_a_start.py, or for
`sqp` on the studies of measure.py. "Chosen" was set by judgement. Lengths are in the frame's units.
Numbers that only guard against rounding stand where they are used.
"""

import attrs


@attrs.frozen(slots=False)
class Shared:
    unit_per_size: float = 10  # Loose bounds count as so many times a variable's size. Chosen.
    least_share: float = 1e-9  # A size this far below the others' counts as zero. Chosen.
    least_beside_snug: float = 0.1  # The least unit over its range, if most are snug. Chosen.
    outgrown: float = 30  # So many units from its start, a descent takes new units. Chosen.
    first_radius: float = 0.1  # The longest first step from x0: the variable's own size. Tuned.
    hope: float = 30  # Gradients like its last within which a descent must catch up. Tuned.
    same_basin: float = 0.01  # The distance from a known minimum at which it gives up. Tuned.
    penalty_factor: float = 1.5  # A penalty over its multiplier. Usual: anything above 1.
    least_penalty: float = 0.01  # Of the objective's slope over the constraint's. Chosen.
    elastic: float = 1e4  # The penalty on a slack in the QP, when gradients have length 1. Chosen.
    slacks: int = 40  # Further broken constraints share slacks, to keep the QP small. Chosen.
    nodes: int = 12  # Of branch and bound, for each integer. Chosen.
    damping: float = 0.2  # The share of curvature that a BFGS update must keep. Powell's.
    few_variables: int = 20  # Up to so many, BFGS begins from the least curvature seen. Tuned.
    pairs: int = 60  # The most steps that BFGS remembers. Chosen.
    spacings: tuple[float, ...] = (1e-9, 1e-6, 1e-3, 2e-2)  # Of the probes for noise. Chosen.
    straightness: float = 1e-4  # Scatter below this share of a probe's rise is curvature. Chosen.


@attrs.frozen(slots=False)
class Choice:
    most_smooth: int = 12  # Variables, up to which models go before differences. Tuned.
    most_modelled: int = 60  # The same with residuals or noise; a fit then takes 5 ms. Chosen.
    scarce: int = 100  # On a budget of more gradients, our own time counts too. Chosen.
    noisy: float = 1e-5  # The relative noise from which differences lose. Chosen.
    polish_wait: float = 3  # Before the last digits, as a multiple of the descent's cost. Chosen.
    reserve: int = 10  # Gradients' worth of the budget that is kept for the last digits. Chosen.
    kicks: tuple[float, float] = (0.02, 0.3)  # The shortest and longest way to a restart. Chosen.
    restarts: int = 4  # So many in vain end the restarts, unless there are residuals. Chosen.


@attrs.frozen(slots=False)
class Trust:
    # The prior of the models, as variances beside that of an entry of the Hessian.
    diagonal: float = 1  # More for the diagonal, as variables are often separable. Tuned.
    isotropic: float = 1  # For a multiple of the identity, which the region's shape favours. Tuned.
    remainder: float = 0.1  # For the terms beyond the quartic ones. Chosen.
    # The sample.
    per_variable: float = 2  # Points for each variable, as in BOBYQA. Usual.
    per_coefficient: float = 0.8  # Further points for each coefficient of a quadratic. Tuned.
    most_points: int = 80  # It bounds the time of a fit. Tuned: 130 gained nothing.
    noisy_points: int = 15  # Under noise, so many more than one and a half times that. Chosen.
    most_noisy_points: int = 100  # Chosen, for the time of a fit.
    looking_back: int = 500  # The earlier evaluations that a new descent reads. Chosen.
    outlier: float = 100  # A change so many times that of its neighbours is left out. Chosen.
    probe: float = 0.1  # The first sample's steps, as a share of the radius. Tuned.
    balancing: float = 0.3  # The power by which a weak variable's step is lengthened. Tuned.
    # The radius, by the ratio of a step's gain to its promise.
    poor: float = 0.1  # Below it, the radius shrinks. Usual.
    good: float = 0.7  # Above it, the radius grows. Usual.
    exact: float = 0.05  # Within this of 1, it leaps. Chosen.
    shrinking: float = 0.5  # Usual.
    growth: float = 2  # Usual.
    leap: float = 4  # As in DFO-LS.
    after_failure: float = 0.6  # Chosen.
    after_outlier: float = 0.25  # Chosen.
    least_radius: float = 1e-10  # Chosen.
    believed: float = 1e-3  # The radius within which models that see no gain are believed. Chosen.
    # The shape of the region.
    reshaping: float = 0.2  # The share of the way to the curvature's shape, at each step. Tuned.
    flattest: float = 0.3  # Curvature below this share of the mean lengthens it no more. Tuned.
    most_elongation: float = 1e4  # Chosen.
    # Geometry.
    poised: float = 10  # The variance of a gradient up to which the sample is well spread. Tuned.
    blind: float = 0.6  # A gradient's error, over its size, that calls for a geometry step. Tuned.
    geometry: float = 0.5  # The length of a geometry step, as a share of the radius. Tuned.
    variables_per_point: int = 12  # One more point for each so many saves fits. Chosen.
    # Several workers.
    radii: tuple[float, ...] = (0.4, 2.5, 0.15, 6)  # Of further steps, over the first's. Chosen.
    around: float = 0.3  # The distance of further points from the step's end, likewise. Chosen.
    # Noise.
    suspect: int = 3  # Poor steps after which the noise is measured. Chosen.
    significant: float = 3  # Standard deviations that tell a change from noise. Usual.
    noisy_growth: float = 1.5  # While the models fit within the noise. Chosen.
    noisy_shrinking: float = 0.8  # When they do not. Chosen.
    # The end, in gradients' worth of evaluations.
    creeping: float = 1e-5  # A share of the objective that is too small a gain to count. Chosen.
    patience: float = 6  # How long it goes on with no gain that counts. Chosen.
    noisy_patience: float = 15  # The same under noise, where more points still help. Chosen.
    kink: float = 8  # Poor steps, less half the others, that suggest a kink. Tuned.
    # The subproblem.
    iterations: int = 5  # Of SQP on the models. Tuned.
    settled: float = 0.02  # A relative change of the step that ends them. Chosen.
    settled_fit: float = 1e-3  # The same for a fit, whose valleys are narrower. Tuned.
    normal_share: float = 0.8  # Of the radius, for the way to the constraints. Byrd and Omojokun's.


@attrs.frozen(slots=False)
class Sqp:
    # Differences.
    difference_steps: tuple[float, float] = (1e-9, 0.1)  # The shortest and the longest. Chosen.
    first_difference: float = 0.5  # The first step, over the root of the relative noise. Chosen.
    rounded_steps: tuple[float, ...] = (1e-4, 3e-2)  # For an input that may be rounded. Chosen.
    constraint_signal: float = 100  # The least change of an active limit over its noise. Tuned.
    margin: float = 2  # Standard deviations of noise by which it aims inside a limit. Chosen.
    # Steps.
    shortest: float = 1e-10  # Chosen.
    poor: float = 0.05  # A step that gains less than this share of its promise is poor. Tuned.
    poor_steps: int = 4  # So many in a row end the descent. Tuned.
    shrinking: float = 0.4  # The least factor on the radius, which is twice the last step. Tuned.
    after_failures: float = 0.1  # The factor on a step, while all so far have failed. Chosen.
    penalty_memory: float = 0.2  # A penalty keeps at least this share from step to step. Tuned.
    vertex_step: float = 1e-6  # A step this short, to a vertex, is the last. Chosen.
    doubt: float = 100  # A promise so many times the least gain, unkept, suggests noise. Tuned.
    slow_fit: float = 0.98  # A fit that falls slower gets curvature beyond Gauss-Newton's. Tuned.
    # The line search.
    tries: int = 7  # Tuned.
    lengths: tuple[float, ...] = (1, 0.4, 2, 0.15, 0.7, 4, 0.04, 1.4)  # For workers. Tuned.
    workers_a_length: int = 16  # In an asynchronous run. Tuned on a simulated clock.
    closing: float = 0.02  # A step this short is one of the last, so must end feasible. Tuned.
    # Kinks and hidden constraints.
    kink_ratio: float = 0.15  # Below it, a step's gain over its promise suggests a kink. Tuned.
    zooms: int = 7  # Halvings of an interval over which a kink must persist. Chosen.
    noisy_zooms: int = 4  # The same, if noise hides what further ones would show. Chosen.
    bundle_radius: float = 0.02  # The bundle method's first. Tuned.
    corrections: int = 2  # Second-order corrections of a bundle step. Tuned.
    planes: int = 3  # Separating planes drawn before no gain is believed. Tuned.


SHARED, CHOICE, TRUST, SQP = Shared(), Choice(), Trust(), Sqp()
