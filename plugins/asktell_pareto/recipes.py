"""The searches for a front, assembled."""

import asktell as at


def nsga2(*, population: int = 100, asynchronous: bool = False) -> at.Algorithm:
    """NSGA-II: a genetic algorithm that ranks by front and then by crowding (Deb et al. 2002).

    Args:
        population: The number of members.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - That ranking is the order of `run.fitness`, so `tournament` and `best` serve as they are.
        - As in the authors' code, a variable is crossed half of the time, and its two new values
          go to either child.
    """
    return (
        at.Builder("nsga2")
        .start(at.part("uniform", size=population))
        .select("tournament")
        .vary(at.part("simulated-binary-crossover", rate=0.9, eta=15, mixing=True))
        .vary("polynomial-mutation")
        .survive("best")
        .constraints("feasibility")
        .asynchronous(asynchronous)
        .build()
    )


def sms_emoa(
    *, population: int = 100, offspring: int | None = None, asynchronous: bool = False
) -> at.Algorithm:
    """SMS-EMOA: `nsga2`, in which whoever adds the least hypervolume goes (Beume et al. 2007).

    Args:
        population: The number of members.
        offspring: How many each generation has. By default a tenth of the population.
        asynchronous: As for `nsga2`.

    Readings:
        - The paper has one offspring a generation, which would leave all workers but one idle.
    """
    return (
        at.Builder.like(nsga2(population=population, asynchronous=asynchronous))
        .named("sms-emoa")
        .select("tournament", max(population // 10, 1) if offspring is None else offspring)
        .survive("asktell_pareto.hypervolume")
        .build()
    )


def scalarized(*, algorithm: str | at.Operator = "cma-es", problems: int = 10) -> at.Algorithm:
    """Any algorithm for one objective, run on the ends of a front and then on its widest gaps.

    Args:
        algorithm: An `Algorithm` or its name, or an operator such as 'sqp'.
        problems: The budget is cut into so many equal shares, and no problem gets more than one.
    """
    if isinstance(problems, bool) or not isinstance(problems, int) or problems < 1:
        raise ValueError(f"problems must be a whole number of at least 1, not {problems!r}.")
    if isinstance(algorithm, str) and algorithm not in at.registered("operator"):
        algorithm = at.algorithm(algorithm)
    if isinstance(algorithm, at.Algorithm):
        builder = at.Builder.like(algorithm)
    else:
        name = at.label(operator := at.as_operator(algorithm))
        builder = at.Builder(name).improve(operator).stop(at.part("generations", count=1))
    inner = builder.stop(at.part("evaluations", share=1 / problems)).build()
    return (
        at.Builder(f"scalarized {inner.name}")
        .start(at.part("latin-hypercube", size=10))
        .improve(at.part("asktell_pareto.scalarize", operator=inner))
        .build()
    )


def pareto_search(*, population: int = 3, asynchronous: bool = False) -> at.Algorithm:
    """What `auto` is for several objectives: a search on local models, with two others beside it.

    Args:
        population: The number of random points to begin with, and of members kept.
        asynchronous: Whether a free worker always gets a trial.

    Readings:
        - It reproduces no paper. `fill-gaps` has the first evaluations and most of the later ones.
          A genetic algorithm joins for fronts that are rugged or in pieces, and descents for the
          last digits and for tight constraints. All three go on from what any has found.
    """
    evolution = (
        at.Builder.like(nsga2())
        .start(at.part("asktell_pareto.best-known", size=30))
        .stop(at.part("generations", count=2))
        .build()
    )
    descent = at.part("asktell_pareto.scalarize", operator="sqp")
    searches = [
        {"operator": "asktell_pareto.fill-gaps", "share": 6},
        {"operator": evolution, "share": 2, "wait": 10},
        {"operator": descent, "share": 1, "wait": 5},
    ]
    return (
        at.Builder("pareto-search")
        .start(at.part("full-round", size=population))
        .improve(at.part("interleave", searches=searches))
        .constraints("feasibility")
        .asynchronous(asynchronous)
        .build()
    )
