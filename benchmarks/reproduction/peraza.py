"""Peraza-Vázquez, Torres-Huerta and Flores-Vela (2016): the DE hyper-heuristic."""

from collections import Counter
from statistics import fmean, geometric_mean

import numpy as np
from _study import MINLPS, Study, best_and_mean, cost, main, panels, solved

import asktell as at
from asktell.comparison import Record

# Each list is in the order of MINLPS.
TABLE_2 = {
    "sade": [
        *["2.0000 / 1.9711", "2.1236 / 2.1093", "1.0693 / 1.0695", "99.2450 / 99.2202"],
        *["3.5461 / 3.4649", "32216.97 / 32216.15", "38498.22 / 38497.03"],
    ],
    "de-hh": [
        *["2.0000 / 1.9865", "2.1240 / 2.1171", "1.0762 / 1.0719", "99.2451 / 99.2318"],
        *["3.5574 / 3.5294", "32217.435 / 32216.65", "38499.76 / 38498.94"],
    ],
}
TABLE_3 = [420, 440, 1020, 1680, 6030, 2020, 14_600]
TABLE_4 = [30.81, 10.20, 41.68, 6.51, 10.14, 20.35, 2.67]
# The paper's NFE / NRC times 100, which is an ERT, under the name of our nearest solver.
TABLE_5 = {
    "binary-ga:constraints=quadratic-penalty": [6787, 13939, 107046, 22489, 171296, 37167, None],
    "simpsa": [613, 12_749, None, 14_738, 37_182, 31_506, None],
    "es-plus": [1518, 2255, 1749, None, 6710, 2536, None],
    "steady-de": [705, 490, 1974, 1797, 11_914, 5495, 40_550],
    "pso": [None, 3500, None, 4000, 30_000, None, 16_666],
    "de-hh": TABLE_3,
}


def minlp(study: Study) -> None:
    """Table 3, success and evaluations on the seven MINLPs."""
    groups = list(study.compare("de-hh", MINLPS, runs=25, budget=50_000).values())
    wins = [[run for run in runs if run.solved] for runs in groups]
    rows = [
        [name, f"{len(won)} of {len(runs)}", f"{published:,}", cost(won)]
        for name, runs, won, published in zip(MINLPS, groups, wins, TABLE_3, strict=True)
    ]
    if all(wins):
        evaluations, proposals = (
            geometric_mean(fmean(getattr(run, count) for run in won) for won in wins)
            for count in ("evaluations", "proposals")
        )
        share = sum(map(len, wins)) / sum(map(len, groups))
        ours = f"{evaluations:,.0f} ({proposals:,.0f})"
        rows.append(
            ["All; geometric mean", f"{share:.1%}", f"{geometric_mean(TABLE_3):,.0f}", ours]
        )
    study.table("minlp", ["", "Solved", "Paper", "`de-hh`"], rows)


def sade(study: Study) -> None:
    """Table 2, final values beside SaDE's."""
    runs = study.compare(list(TABLE_2), MINLPS, runs=5, budget=20_000, stop_at_target=False)
    rows = []
    for place, name in enumerate(MINLPS):
        rows.append([name, f"{at.create('problem', name).best:.7g}"])
        for solver, published in TABLE_2.items():
            rows[-1] += [published[place], best_and_mean(runs[solver, name])]
    study.table("sade", ["", "Optimum", "Paper", "`sade`", "Paper", "`de-hh`"], rows)


def rivals(study: Study) -> None:
    """Tables 4 and 5, beside five other methods."""
    runs = study.compare(list(TABLE_5), MINLPS, runs=3, budget=20_000)
    erts = {solver: [_ert(runs[solver, name]) for name in MINLPS] for solver in TABLE_5}
    rows = [
        [f"`{solver.split(':')[0]}`", *map("{} / {}".format, _shown(published), _shown(ours))]
        for (solver, published), ours in zip(TABLE_5.items(), erts.values(), strict=True)
    ]
    own = erts.pop("de-hh")
    least = [min(filter(None, column), default=None) for column in zip(*erts.values(), strict=True)]
    savings = [
        f"{published:.0f} / {f'{100 * (1 - ours / rival):.0f}' if ours and rival else '-'}"
        for published, ours, rival in zip(TABLE_4, own, least, strict=True)
    ]
    study.table("rivals", ["Paper / ours", *MINLPS], [*rows, ["% saved on the best", *savings]])


def adaptation(study: Study) -> None:
    """Figures 13 to 19, how the choices adapt, and which models earn their place."""
    uses, successes = Counter[str](), Counter[str]()
    figure, all_axes = panels(3, sharey=True)
    shown = dict(zip(["p3", "p5", "p7"], all_axes, strict=True))
    for name in MINLPS:
        for seed in (seeds := study.seeds(10)):
            # The first records come after 40 members and their 40 trials.
            records = _records(name, seed, max(study.budget or 20_000, 100))
            uses.update(records["model_uses"][-1])
            successes.update(records["model_successes"][-1])
            if name in shown and seed == seeds[0]:
                _draw(shown[name], name, records)
    figure.legend(handles=all_axes[0].lines, loc="outside upper center", ncols=3)
    study.picture("adaptation", figure)

    def earned(model: str) -> str:
        rate = f"{successes[model] / uses[model]:.0%}" if uses[model] else "-"
        return f"{uses[model] / uses.total():.1%} / {rate}"

    mutations = dict.fromkeys(model.rpartition("/")[0] for model in uses)
    study.table(
        "models",
        ["Share of trials / success rate", "Binomial", "Exponential"],
        [[each, earned(f"{each}/bin"), earned(f"{each}/exp")] for each in mutations],
    )


def _records(name: str, seed: int, budget: int) -> dict:
    benchmark = at.create("problem", name)
    problem, target = benchmark.problem, at.part("target", value=benchmark.target)
    options = {"budget": budget, "seed": seed, "stop": target, "vectorized": True}
    return at.optimize(benchmark.simulate, problem, "de-hh", **options).records


def _draw(axes, name: str, records: dict) -> None:
    """Fp and CrSel start at a half, and change every 20 generations."""
    fp = [shares["gaussian"] for shares in records.get("scale_shares", [])]
    crsel = [
        sum(share for model, share in shares.items() if model.endswith("/exp"))
        for shares in records.get("model_shares", [])
    ]
    axes.plot(records["CRm"], label="CRm")
    for label, shares in {"Fp": fp, "CrSel": crsel}.items():
        axes.step(20 * np.arange(len(shares) + 1), [0.5, *shares], where="post", label=label)
    axes.set(title=name, xlabel="generation", ylim=(0, 1))


def _ert(runs: list[Record]) -> float | None:
    return sum(run.proposals for run in runs) / solved(runs) if solved(runs) else None


def _shown(erts: list) -> list[str]:
    return [f"{ert:,.0f}" if ert else "-" for ert in erts]


if __name__ == "__main__":
    main(minlp, sade, rivals, adaptation)
