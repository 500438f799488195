"""The source of a small FMU, which PythonFMU packs: A -> B -> C in a jacketed batch reactor."""

import math

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

RUNAWAY = 450


class BatchReactor(Fmi2Slave):
    """Times are in hours, temperatures in kelvin and concentrations in mol/L."""

    def __init__(self, **options):
        super().__init__(**options)
        self.charge, self.jacket = 1.0, 300.0
        self.a, self.b, self.temperature = 1.0, 0.0, 300.0
        fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
        self.register_variable(Real("charge", **fixed))
        self.register_variable(Real("jacket", causality=Fmi2Causality.input))
        for name in "a", "b", "temperature":
            self.register_variable(Real(name, causality=Fmi2Causality.output))

    def exit_initialization_mode(self):
        self.a = self.charge

    def do_step(self, time, step):
        """Returns False at a runaway, which ends the simulation early and without an error."""
        count = math.ceil(step / 0.001)
        for _ in range(count):
            first = self.a * math.exp(6000 * (1 / 330 - 1 / self.temperature))
            second = 0.15 * self.b * math.exp(9000 * (1 / 330 - 1 / self.temperature))
            heating = 50 * first + 40 * second + 8 * (self.jacket - self.temperature)
            self.a -= first * step / count
            self.b += (first - second) * step / count
            self.temperature += heating * step / count
            if self.temperature > RUNAWAY:
                return False
        return True
