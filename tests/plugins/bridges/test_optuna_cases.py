"""Optuna's own tests for samplers."""

import optuna
import pytest
from optuna.testing import pytest_samplers as cases

from asktell_bridges.optuna import Sampler


class TestSampler(
    cases.BasicSamplerTestCase, cases.RelativeSamplerTestCase, cases.MultiObjectiveSamplerTestCase
):
    @pytest.fixture(params=["auto", "de"])
    def sampler(self, request):
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        return lambda: Sampler(request.param, budget=100, seed=1)
