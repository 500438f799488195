"""Differential evolution, assembled."""

from typing import Any, Literal, get_args

import asktell as at
from asktell_differential.de_mutation import STRATEGIES

Crossover = Literal["exponential", "binomial"]
_CROSSOVERS = get_args(Crossover)


def de(
    *,
    population: int | None = None,
    strategy: str = "rand/1",
    crossover: Crossover = "binomial",
    scale: float = 0.7,
    rate: float = 0.9,
    repair: str = "midpoint",
    asynchronous: bool = False,
) -> at.Algorithm:
    """Differential evolution (Storn and Price; Peraza 2016, section 2 and Table 8).

    Args:
        population: By default ten for each variable, and at most 100.
        strategy: One of the nine mutations of `de-mutation`.
        crossover: 'binomial' or 'exponential'.
        scale: F.
        rate: CR.
        repair: 'midpoint' or 'clip', for a mutant that leaves the bounds.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - Two rows of Table 8 are garbled. rand/2 is x5 + F (x1 + x2 - x3 - x4), and
          current-to-rand/1 is x + K (x3 - x) + F (x1 - x2).
        - The paper gives no F, CR or rule for the bounds. A mutant that leaves them goes halfway
          from its parent to the bound, as clipping can collapse the population onto a bound.
    """
    if crossover not in _CROSSOVERS:
        raise ValueError(f"crossover must be 'binomial' or 'exponential', not {crossover!r}.")
    return (
        at.Builder("de")
        .start(at.part("uniform", size=population))
        .select("all")
        .vary(at.part("de-mutation", strategy=strategy, scale=scale, repair=repair))
        .vary(at.part(f"{crossover}-crossover", rate=rate))
        .survive("one-to-one")
        .constraints("feasibility")
        .asynchronous(asynchronous)
        .build()
    )


def steady_de(
    *,
    population: int | None = None,
    strategy: str = "rand/1",
    crossover: Crossover = "binomial",
    scale: float = 0.7,
    rate: float = 0.9,
    repair: str = "midpoint",
) -> at.Algorithm:
    """DE on one array, where a winner enters at once: Angira's MDE, and not a reproduction.

    It asks for one point at a time.

    Args:
        population, strategy, crossover, scale, rate, repair: As for `de`.

    Readings:
        - Peraza only names it. The members take turns, and each trial counts as a generation.
    """
    plain = de(
        population=population,
        strategy=strategy,
        crossover=crossover,
        scale=scale,
        rate=rate,
        repair=repair,
    )
    return at.Builder.like(plain).named("steady-de").select("all", count=1).build()


def jde(
    *,
    population: int | None = None,
    least_scale: float = 0.1,
    most_scale: float = 1.0,
    chance: float = 0.1,
    repair: str = "midpoint",
    asynchronous: bool = False,
) -> at.Algorithm:
    """DE in which each member carries its own F and CR (Espírito Santo et al. 2013, section 2.2).

    Args:
        population: By default ten for each variable, and at most 100.
        least_scale, most_scale: The range of F, which the paper calls M.
        chance: Tau, the chance that an offspring draws a parameter anew.
        repair: 'midpoint' or 'clip', for a mutant that leaves the bounds.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - The first F and CR are not given. They are drawn like all later ones.
        - The paper projects a mutant onto the bounds, which is `repair='clip'`. The default is
          that of `mde`.
    """
    return (
        at.Builder("jde")
        .start(at.part("uniform", size=population))
        .select("all")
        .vary(_redraw("de_scale", chance, least_scale, most_scale), _redraw("de_rate", chance))
        .vary(at.part("de-mutation", strategy="rand/1", repair=repair), "binomial-crossover")
        .survive("one-to-one")
        .constraints("feasibility")
        .asynchronous(asynchronous)
        .build()
    )


def mde(
    *,
    population: int | None = None,
    least_scale: float = 0.1,
    most_scale: float = 1.0,
    chance: float = 0.1,
    period: int = 10,
    repair: str = "midpoint",
    asynchronous: bool = False,
) -> at.Algorithm:
    """jDE with a blend of two mutants (Espírito Santo et al. 2013, section 2.2, Algorithm 2).

    Args:
        population: By default ten for each variable, and at most 100.
        least_scale, most_scale: The range of F, which the paper calls M.
        chance: Tau, the chance that an offspring draws a parameter anew.
        period: R. Once in so many generations, every mutant has the best member as its base.
        repair: 'midpoint' or 'clip', for a mutant that leaves the bounds.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - The first F, CR and omega are not given. They are drawn like all later ones.
        - Algorithm 2 counts from 0, so its very first generation would use the best member. Here
          the tenth is the first to.
        - The best point so far is the fittest member, by the handler.
        - The paper projects a mutant onto the bounds, which is `repair='clip'`. That seldom
          reaches its result on g02. Going halfway to the bound does better, and is the default.
    """
    mixed = at.part("mixed-mutation", repair=repair)
    greedy = at.part("de-mutation", strategy="best/1", repair=repair)
    return (
        at.Builder("mde")
        .start(at.part("uniform", size=population))
        .select("all")
        .vary(_redraw("de_scale", chance, least_scale, most_scale), _redraw("de_rate", chance))
        .vary(_redraw("de_weight", chance))
        .vary(at.part("every", operator=greedy, generations=period, otherwise=mixed))
        .vary("binomial-crossover")
        .survive("one-to-one")
        .constraints("feasibility")
        .asynchronous(asynchronous)
        .build()
    )


def sade(
    *,
    population: int | None = None,
    period: int = 20,
    repair: str = "midpoint",
    asynchronous: bool = False,
) -> at.Algorithm:
    """Self-adaptive DE with SQP, as Peraza 2016 describes it in section 4 and Table 1.

    It records `CR`, `CRm` and `F`, and `model_uses`, `model_successes` and `model_shares` by the
    name of each mutation.

    Args:
        population: By default ten for each variable, and at most 100.
        period: The number of generations between updates of CRm and of the mutations' shares, and
            between local searches.
        repair: 'midpoint' or 'clip', for a mutant that leaves the bounds.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - Each member draws its own mutation, F and CR.
        - The mutations are those of Table 8, each with binomial crossover.
        - No schedule is given for SQP. It takes the fittest member, once in each period.
    """
    strategies = ("rand/1", "current-to-best/2", "rand/2", "current-to-rand/1")
    models = {each: at.part("de-mutation", strategy=each, repair=repair) for each in strategies}
    return (
        at.Builder("sade")
        .start(at.part("uniform", size=population))
        .select("all")
        .vary(at.part("adaptive-rate", period=period), "random-scale")
        .vary(_roulette("model", models, period=period, per="member"), "binomial-crossover")
        .survive("one-to-one")
        .improve(at.part("every", operator="sqp", generations=period))
        .constraints("feasibility")
        .asynchronous(asynchronous)
        .build()
    )


def de_hh(
    *,
    population: int | None = 40,
    period: int = 20,
    rate_period: int = 5,
    repair: str = "clip",
    asynchronous: bool = False,
) -> at.Algorithm:
    """The DE hyper-heuristic, which chooses among 18 models (Peraza 2016, section 5).

    It records `CR`, `CRm` and `F` for each generation; `model_uses`, `model_successes` and
    `model_shares` by names such as 'rand/1/bin'; and the same three with `scale_` for the two
    distributions of F. The paper's Fp is the share of 'gaussian', and its CrSel is the sum of the
    shares of the 'exp' models.

    Args:
        population: NP.
        period: The number of generations between updates of Fp and of the models' shares.
        rate_period: The number of generations between updates of CRm.
        repair: 'clip' or 'midpoint', for a mutant that leaves the bounds.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - One model, one CR and one F serve a whole generation, as in Figure 3.
        - Figure 3 averages every CR, which learns nothing. As in SaDE, only successful ones count.
          It does so every 20 generations, and section 6 every 5, which is the default.
        - Choosing the crossover by its share of the successes and then one of its nine mutations
          by theirs is one roulette over all 18.
        - Equations 6 and 7 count successes, which favours what was drawn most. Here a share
          follows the successes per use, and has a floor.
        - F is the size of the draw, and at most 2.
        - NP, the rule for the bounds and the settings of the epsilon level are not given. 40
          members, clipping and Tc = 60 generations were chosen on the paper's seven problems.
        - Integers are rounded, not truncated, so that each value has an equal share.
    """
    scales = {
        each: at.part("random-scale", distribution=each, per="generation")
        for each in ("gaussian", "cauchy")
    }
    return (
        at.Builder("de-hh")
        .start(at.part("uniform", size=population))
        .select("all")
        .vary(at.part("adaptive-rate", period=rate_period, per="generation"))
        .vary(_roulette("scale", scales, period=period))
        .vary(_roulette("model", _table_8(repair), period=period, floor=0.1))
        .survive(at.part("one-to-one", strict=True))
        .constraints(at.part("epsilon", generations=60))
        .asynchronous(asynchronous)
        .build()
    )


def l_shade(
    *,
    population: int | None = None,
    least: int = 4,
    memory: int = 6,
    top: float = 0.11,
    archive: float = 2.6,
) -> at.Algorithm:
    """Success-history DE whose population shrinks linearly (Tanabe and Fukunaga 2014).

    Args:
        population: The first population. By default 18 for each variable.
        least: The last population.
        memory: H, the number of pairs of F and CR that are remembered.
        top: p, the share of the population from which the guiding member is drawn.
        archive: How many replaced parents are kept as donors, for each member.

    Readings:
        - Its defaults are meant for 10,000 evaluations a variable. On a budget of less than 360
          a variable, the first population is a twentieth of the budget.
        - Under constraints, a success is weighted by its gain in the violation if it has one.
    """
    return (
        at.Builder("l-shade")
        .start(at.part("asktell_differential.shade-start", size=population))
        .select("all")
        .vary(at.part("asktell_differential.success-history", memory=memory))
        .vary(at.part("asktell_differential.pbest-mutation", top=top, archive=archive))
        .vary("binomial-crossover")
        .survive("one-to-one")
        .improve(at.part("asktell_basics.linear-reduction", least=least))
        .constraints("feasibility")
        .build()
    )


def _table_8(repair: str) -> dict[str, at.Operator]:
    return {
        f"{strategy}/{crossover[:3]}": at.part(
            "sequence",
            operators=[
                at.part("de-mutation", strategy=strategy, repair=repair),
                f"{crossover}-crossover",
            ],
        )
        for crossover in _CROSSOVERS
        for strategy in STRATEGIES
    }


def _redraw(trait: str, chance: float, low: float = 0.0, high: float = 1.0) -> Any:
    return at.part("redraw-trait", trait=trait, low=low, high=high, chance=chance)


def _roulette(prefix: str, named: dict[str, at.Operator], **options: Any) -> Any:
    operators = list(named.values())
    return at.part("roulette", operators=operators, names=list(named), prefix=prefix, **options)
