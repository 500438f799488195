"""The names of release 0.1.0, which mean asktell's own whoever else registers them.

Never add to these: a plugin may have had any later name first.
"""

_NAMES = {
    "part": """
        activation adaptive-rate all annealing augmented-lagrangian basin-hopping best
        best-offspring binomial-crossover bit-mutation cma-start cobyqa competitive-ranking
        convergence coordinate-scan covariance-adaptation de-mutation death-penalty
        discrete-neighbours diverse-start electromagnetic-forces elite elitist epsilon evaluations
        every exponential-crossover extraction feasibility fish-behaviours full-round generations
        go-beyond hyper-rectangles integer-jump interleave latin-hypercube leap mixed-mutation
        nelder-mead new-basins niches niching-tournament objective-spread on-small-budget
        one-fifth-mutation one-to-one only-best outpaced particle-flight pattern-search
        polynomial-mutation portfolio quadratic-penalty random-line-search random-relink
        random-scale redraw-trait replace-parent replace-stuck restart restart-when roulette
        self-adaptive-mutation sequence settled similar-bits simplex-search simplex-start
        simulated-binary-crossover slow-progress sobol sqp stagnation static-penalty
        stochastic-ranking stochastic-universal surrogate-search target time-limit tournament
        two-point-crossover uniform uniform-crossover
    """,
    "algorithm": """
        afs auto binary-ga cma-es de de-hh eacop em es-1+1 es-comma es-plus ess ga hooke-jeeves jde
        lares mafs-p mde micro-ga modified-em multistart-sqp niching-ga pso sade simpsa steady-de
        uniform-ga
    """,
    "problem": """
        F1 F10 F11 F12 F13 F14 F15 F2 F3 F4 F5 F6 F7 F8 F9 GP MHB RA-10 RA-2 RA-5 ackley30
        activated-sludge alpha-pinene b2 beale bimodal-cstr booth branin catalyst-mixing cec2005-f13
        cec2005-f14 cec2005-f16 cec2005-f17 cec2005-f18 cec2005-f19 cec2005-f20 cec2005-f21
        cec2005-f22 cec2005-f23 cec2005-f24 cec2005-f8 colville de_jong dispatch dixon_price25 easom
        g01 g02 g03 g04 g05 g06 g07 g08 g09 g10 g11 g12 g13 goldstein_price griewank10 griewank20
        hartmann3 hartmann6 illustration l-sat levy30 matyas p1 p2 p2r p3 p4 p4r p5 p6 p7
        park-ramirez peaks perm0_4 perm4 powell24 powersum rastrigin10 rastrigin20 ring rosenbrock10
        rosenbrock2 rosenbrock20 schwefel2 schwefel6 shekel10 shekel5 shekel7 shubert
        six_hump_camelback slab-drying sphere30 state-peaks sum_squares10 sum_squares20 trid10 trid6
        vessel zakharov10 zakharov2 zakharov20
    """,
    "suite": """
        bound cec2005 engineering g lares lm minlp processes
    """,
    "simulator": """
        command dae fmu
    """,
}


def is_reserved(namespace: str, name: str) -> bool:
    return name in _NAMES.get(namespace, "").split()
