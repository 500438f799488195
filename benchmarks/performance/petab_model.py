"""A PEtab problem as weighted residuals, simulated by libRoadRunner.

It reads what the six models of `kinetic.py` use, and no more of the format. Needs `libroadrunner`,
`python-libsbml` and `pandas`.
"""

import re
from pathlib import Path

import libsbml
import numpy as np
import pandas as pd
import roadrunner

roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)


def _compiled(formula):
    return compile(str(formula).replace("^", "**"), "formula", "eval")


class PetabModel:
    """The estimated parameters are searched, but for those of the noise, which stay nominal.

    Attributes:
        lower, upper, nominal: Of the searched parameters, each on its own scale.
    """

    def __init__(self, folder):
        def table(prefix):
            return pd.read_csv(next(Path(folder).glob(f"{prefix}*.tsv")), sep="\t", index_col=0)

        parameters, rows = table("parameters"), table("measurementData").reset_index()
        self._values = parameters.nominalValue.to_dict()
        searched = parameters[
            (parameters.estimate == 1) & ~parameters.index.isin(rows.noiseParameters)
        ]
        self._names, self._log = list(searched.index), searched.parameterScale.to_numpy() == "log10"
        self.lower, self.upper, self.nominal = (
            np.where(self._log, np.log10(abs(searched[column])), searched[column])
            for column in ("lowerBound", "upperBound", "nominalValue")
        )
        self.size = len(rows)
        self._load(next(Path(folder).glob("model*.xml")))
        conditions = table("experimentalCondition").drop(columns="conditionName")
        observables = table("observables")
        self._experiments = []
        for name, group in rows.groupby("simulationConditionId"):
            times = np.unique(np.r_[0.0, group.time])
            settings = {key: _compiled(value) for key, value in conditions.loc[name].items()}
            series = [
                self._series(observables.loc[observable], part, times)
                for observable, part in group.groupby("observableId")
            ]
            self._experiments.append((settings, times, series))

    def _load(self, path):
        """Initial assignments are taken out and worked out here, as they depend on parameters."""
        document = libsbml.readSBML(str(path))
        model = document.getModel()
        self._initial = {
            each.getSymbol(): _compiled(libsbml.formulaToL3String(each.getMath()))
            for each in model.getListOfInitialAssignments()
        }
        for symbol in self._initial:
            model.removeInitialAssignment(symbol)
            model.getSpecies(symbol).setInitialConcentration(0)
        self._species = [each.getId() for each in model.getListOfSpecies()]
        self._runner = runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-8, 1e-12
        runner.timeCourseSelections = [f"[{name}]" for name in self._species]
        self._targets = {name: f"[{name}]" for name in self._species}
        self._targets |= {name: name for name in runner.model.getGlobalParameterIds()}

    def _series(self, observable, rows, times):
        """One observable in one condition: its formulas, and what was measured when."""
        formula, first = observable.observableFormula, rows.iloc[0]
        for place, name in enumerate(str(first.get("observableParameters")).split(";"), 1):
            formula = formula.replace(f"observableParameter{place}_{observable.name}", name)
        noise = re.sub(r"noiseParameter1_\w+", "noise", observable.noiseFormula)
        levels = np.array([float(self._values.get(each, each)) for each in rows.noiseParameters])
        log = observable.get("observableTransformation") == "log10"
        picks = np.searchsorted(times, rows.time)
        return _compiled(formula), _compiled(noise), levels, log, picks, rows.measurement.to_numpy()

    def residuals(self, x):
        """NaN where the integration fails."""
        try:
            with np.errstate(all="ignore"):
                return np.concatenate([residuals for residuals, _ in self._terms(x)])
        except RuntimeError:
            return np.full(self.size, np.nan)

    def negative_log_likelihood(self, x):
        return sum((r * r + np.log(2 * np.pi * sd * sd)).sum() / 2 for r, sd in self._terms(x))

    def _terms(self, x):
        given = self._values | dict(zip(self._names, np.where(self._log, 10**x, x), strict=True))
        runner = self._runner
        for settings, times, series in self._experiments:
            values = given | {key: eval(code, {}, given) for key, code in settings.items()}
            values |= {key: eval(code, {}, values) for key, code in self._initial.items()}
            runner.reset()
            for name in values.keys() & self._targets.keys():
                runner.model[self._targets[name]] = float(values[name])
            states = np.asarray(runner.simulate(times=times))
            for formula, noise, levels, log, picks, measured in series:
                now = values | dict(zip(self._species, states[picks].T, strict=True))
                simulated, sd = eval(formula, {}, now), eval(noise, {"noise": levels}, now)
                if log:
                    yield np.log10(simulated / measured) / sd, sd * measured * np.log(10)
                else:
                    yield (simulated - measured) / sd, sd
