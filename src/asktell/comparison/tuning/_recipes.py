"""A space of recipes, as an ordinary problem with conditional variables."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs

import asktell as at

Settings: TypeAlias = dict[str, Any]  # A value for each variable of the space.
GIVEN, NONE = "given", "none"
_COSTLY_BUDGET = 300  # Beyond it, parts that fit models would take most of the time.
_STEPS = {"vary", "improve"}
_LOCAL = "sqp"  # What a first candidate is paired with.


@attrs.frozen
class Knob:
    """An option that is searched.

    Attributes:
        part: The path of the part that has it, or None if the base itself does.
        switch: For an option that is unset by default, the variable that says whether to set it.
    """

    base: str
    part: str | None
    option: str
    switch: str | None


class Recipes:
    """A recipe is a base with its options, and if `compose` is set, parts that are added to it.

    A base is the given algorithm, a registered one, or an operator on a random start.

    Attributes:
        problem: The space. Its variable `race` only tells one race's trials from another's.
        defaults: The settings that make the given algorithm.
        knobs: The options, by their variables' names.
        searchers: The operators that can search by themselves.
    """

    def __init__(
        self, given: at.Algorithm, name: str | None, compose: bool, sample: at.Benchmark
    ) -> None:
        self.given, self._name, self._sample = given, name, sample
        self.defaults: Settings = {}
        self.knobs: dict[str, Knob] = {}
        self._variables: list[at.Variable] = []
        self._droppable: dict[str, str] = {}
        self._algorithms = self._usable("algorithm") if compose else []
        self.searchers = self._usable("operator", "vary", "improve") if compose else []
        self.bases = [GIVEN, *self._algorithms, *self.searchers]
        self._add(at.Categorical("base", self.bases), GIVEN)
        self._add_given(compose)
        for base in self.bases[1:]:
            kind = "operator" if base in self.searchers else "algorithm"
            self._add_options(base, None, at.options(base, kind))
        if compose:
            self._add_parts()
        elif not self.knobs:
            raise ValueError(
                f"{given.name!r} declares no option that is worth searching. Give its options "
                "validators from at.validators, or let its parts be chosen with compose=True."
            )
        self._add(at.Integer("race", 0, 10**6), 0)
        self.problem = at.Problem(self._variables, minimize="place")

    def openings(self) -> list[Settings]:
        """Each base as it comes, but that all which cannot descend do so now and then."""
        found = [self.defaults]
        descends = _LOCAL in self.searchers and not self._sample.problem.space.integer.all()
        for base in self.bases[1:]:
            settings = self.defaults | {"base": base}
            paired = descends and not any(
                path.endswith(_LOCAL) for path in self.algorithm(settings).parts()
            )
            every = 1 if base in self.searchers else 3
            found.append(settings | {"local": _LOCAL, "every": every} if paired else settings)
        return found

    def active(self, settings: Settings) -> Settings:
        """Those that have an effect."""
        point = self.problem.point(settings)[None]
        return {
            each.name: settings[each.name]
            for each in self._variables
            if not self.problem.is_idle(each, point)[0]
        }

    def algorithm(self, settings: Settings) -> at.Algorithm:
        """Raises `ValueError` for settings that make none."""
        builder, added = self._base(settings), []
        for variable, path in reversed(self._droppable.items()):  # Later ones keep their numbers.
            if settings["base"] == GIVEN and not settings[variable]:
                builder = builder.without(path)
        if (extra := settings.get("variation", NONE)) != NONE:
            builder = builder.vary(extra)
            added.append(extra)
        if (local := settings.get("local", NONE)) != NONE:
            every = at.part("every", operator=local, generations=settings["every"])
            builder = builder.improve(every if settings["every"] > 1 else local)
            added.append(local)
        if settings.get("restart"):
            watch = at.part("stagnation", generations=settings["patience"], tol=1e-9)
            builder = builder.improve(at.part("restart-when", termination=watch))
        if (handler := settings.get("handler", NONE)) != NONE:
            builder = builder.constraints(handler)
        built = builder.build()
        return builder.named("+".join([built.name, *added])).build() if added else built

    def fits(self, algorithm: at.Algorithm) -> bool:
        """Whether its parts take the problem. It costs no evaluation."""
        try:
            at.Optimizer(self._sample.problem, algorithm, budget=self._sample.budget or 1, seed=0)
        except (ValueError, ImportError, at.PartError):
            return False
        return True

    def _base(self, settings: Settings) -> at.Builder:
        base = settings["base"]
        changes: dict[str | None, dict[str, Any]] = {None: {}}
        for name, knob in self.knobs.items():
            value = settings[name]
            if knob.base == base and (
                settings[knob.switch] if knob.switch else self._moved(name, value)
            ):
                short = float(f"{value:.3g}") if isinstance(value, float) else value
                changes.setdefault(knob.part, {})[knob.option] = short
        own = changes.pop(None)
        if base in self.searchers:
            start = at.part("uniform", size=1)
            return at.Builder(base).start(start).improve(at.part(base, **own))
        if base == GIVEN and not own:
            builder = at.Builder.like(self.given)
        else:
            builder = at.Builder.like(str(self._name if base == GIVEN else base), **own)
        for path, options in changes.items():
            builder = builder.set(str(path), **options)
        return builder

    def _moved(self, name: str, value: Any) -> bool:
        default = self.defaults[name]  # A log scale need not lead back to the very same float.
        return bool(
            abs(value - default) > 1e-9 * abs(default) if type(value) is float else value != default
        )

    def _usable(self, kind: str, *slots: str) -> list[str]:
        """The registered names of a kind that need no option, suit these slots and the problem."""
        names = []
        for name in at.registered(kind):
            with contextlib.suppress(ValueError, ImportError):
                if {*slots} <= {*at.describe(name, kind).get("slots", ())} and self._works(
                    kind, name
                ):
                    names.append(name)
        return names

    def _works(self, kind: str, name: str) -> bool:
        builder = at.Builder().start("uniform")
        if kind == "algorithm":
            made = at.algorithm(name)
        else:
            slot = builder.improve if kind == "operator" else builder.constraints
            made = slot(name).build()
        # `auto` limits its costly parts itself.
        costly = any(part.costly for part in made.parts().values())
        too_slow = costly and (self._sample.budget or 0) > _COSTLY_BUDGET and name != "auto"
        return made != self.given and not too_slow and self.fits(made)

    def _add_given(self, compose: bool) -> None:
        if self._name is not None:
            self._add_options(GIVEN, None, at.options(self._name, "algorithm"))
        if not compose and len(self.knobs) < 2:  # Then its parts' options are what there is.
            for path, part in self.given.parts().items():
                if not isinstance(part, at.Algorithm | at.Archive | at.Termination):
                    self._add_options(GIVEN, path, at.options(part))
        for path in removable(self.given) if compose else ():
            self._droppable[variable := f"keep {path}"] = path
            self._add(at.Binary(variable, when={"base": GIVEN}), True)

    def _add_parts(self) -> None:
        self._add(at.Categorical("local", [NONE, *self.searchers]), NONE)
        self._add(at.Ordinal("every", [1, 2, 3, 5, 10, 20, 50], when={"local": self.searchers}), 3)
        self._add(at.Binary("restart"), False)
        self._add(at.Ordinal("patience", [2, 5, 10, 20, 50, 200], when={"restart": True}), 10)
        moves = [name for name in self._usable("operator", "vary") if _moves_members(name)]
        varied = [each for each in self._algorithms if "vary" in at.algorithm(each).recipe()]
        varied += [GIVEN] * any(isinstance(p, at.Variation) for p in _top(self.given).values())
        if moves and varied:
            self._add(at.Categorical("variation", [NONE, *moves], when={"base": varied}), NONE)
        if self._sample.problem.constraints:
            self._add(at.Categorical("handler", [NONE, *self._usable("constraint_handler")]), NONE)

    def _add_options(self, base: str, part: str | None, options: Mapping[str, Any]) -> None:
        for option, declared in options.items():
            if not (search := declared.get("search")):
                continue
            name, default, switch = (
                "/".join(filter(None, [base, part, option])),
                declared["default"],
                None,
            )
            when: dict[str, Any] = {"base": base}
            if default is None:
                self._add(at.Binary(switch := f"set {name}", when=when), False)
                when, default = {switch: True}, search[0]
            self.knobs[name] = Knob(base, part, option, switch)
            if "choices" in declared:
                self._add(at.Categorical(name, search, when=when), default)
            elif declared["type"] == "number":
                self._add(at.Real(name, *search, log=declared["log"], when=when), float(default))
            else:
                self._add(
                    at.Ordinal(name, _ladder(search, declared["log"], default), when=when), default
                )

    def _add(self, variable: at.Variable, default: Any) -> None:
        self._variables.append(variable)
        self.defaults[variable.name] = default


def removable(algorithm: at.Algorithm) -> Iterator[str]:
    """The paths of the steps that it can do without. Of a choice among several, each is one."""
    parts = algorithm.parts()
    for path, part in [*_top(algorithm).items()][1:]:  # The first is the start.
        held = part.inner() if isinstance(part, at.Wrapper) else {}
        for each in [f"{path}/{name}" for name in held] if len(held) > 1 else [path]:
            if isinstance(parts[each], at.Operator):
                with contextlib.suppress(ValueError):
                    if at.Builder.like(algorithm).without(each).build().recipe().keys() & _STEPS:
                        yield each


def _top(algorithm: at.Algorithm) -> dict[str, at.Part]:
    return {path: part for path, part in algorithm.parts().items() if "/" not in path}


def _moves_members(name: str) -> bool:
    part = at.part(name)
    return isinstance(part, at.Variation) and not part.gives_traits


def _ladder(ends: list[int], log: bool, default: int) -> list[int]:
    """A dozen whole numbers, as neighbouring large ones make no difference."""
    low, high = ends
    rungs = (
        low * (high / low) ** (n / 11) if log else low + (high - low) * n / 11 for n in range(12)
    )
    return sorted({default, *map(round, rungs)})
