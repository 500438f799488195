import sys
import textwrap

import pytest

import asktell as at
from asktell.assembly._catalogue import catalogue
from asktell.assembly._registry import Entry
from asktell.assembly._reserved import is_reserved
from helpers import bowl, cube, solve

PLUGIN = """
    import asktell as at, attrs

    @attrs.define
    class Still(at.Variation):
        def vary(self, members, run):
            return members.x

    @at.hookimpl
    def asktell_register(registry):
        registry.operator({name!r}, {target})
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a distribution with one entry point on the path."""
    packages = []

    def install(package, name="still", target="Still", source=PLUGIN):
        (tmp_path / f"{package}.py").write_text(
            textwrap.dedent(source).format(name=name, target=target)
        )
        (metadata := tmp_path / f"{package}-1.0.dist-info").mkdir()
        (metadata / "METADATA").write_text(f"Name: {package}\nVersion: 1.0\n")
        (metadata / "entry_points.txt").write_text(f"[asktell]\nplugin = {package}\n")
        monkeypatch.syspath_prepend(tmp_path)
        packages.append(package)
        catalogue.cache_clear()

    yield install
    catalogue.cache_clear()
    for package in packages:
        sys.modules.pop(package, None)


def test_an_installed_part_is_found_and_recipes_store_its_full_name(install):
    install("alpha")
    assert "still" in at.registered("operator")
    algorithm = at.Builder.like("de").vary("still").build()
    assert algorithm.recipe()["vary"][-1] == {"part": "alpha.still"}


def test_a_name_that_two_strangers_claim_is_an_error_on_use(install):
    install("alpha")
    install("beta")
    assert {"alpha.still", "beta.still"} <= set(at.registered("operator"))
    with pytest.raises(ValueError, match=r"'alpha\.still' or 'beta\.still'"):
        at.part("still")
    assert type(at.part("beta.still")).__module__ == "beta"


def test_a_name_of_ours_stays_ours(install):
    install("alpha", name="uniform")
    with pytest.warns(UserWarning, match=r"Write 'alpha\.uniform'"):
        assert type(at.part("uniform")).__name__ == "Uniform"
    assert type(at.part("alpha.uniform")).__name__ == "Still"


def test_a_later_name_of_ours_gives_way_to_a_plugin(install):
    install("alpha")
    later = Entry("operator", "still", "asktell_later", True, type(at.part("uniform")))
    catalogue().add([later])
    assert type(at.part("still")).__name__ == "Still"
    assert type(at.part("asktell_later.still")).__name__ == "Uniform"


def test_our_algorithms_mean_our_parts_whatever_else_has_their_later_names(install):
    def runs():
        return [solve(bowl, cube(2), each, budget=60).history.x.tolist() for each in algorithms()]

    def algorithms():
        return [at.algorithm(entry.full_name) for entry in ours if entry.kind == "algorithm"]

    ours = list(catalogue()._entries.values())
    before = algorithms(), runs()
    later = [entry for entry in ours if not is_reserved(entry._namespace, entry.name)]
    catalogue().add(Entry(each.kind, each.name, "rival", False, "rival:none") for each in later)
    assert (algorithms(), runs()) == before


@pytest.mark.parametrize(
    "source",
    [
        "import not_installed",
        "raise SystemExit",
        PLUGIN.replace("asktell_register", "asktell_regsiter"),
        PLUGIN.replace("registry.operator", "registry.selector"),
    ],
)
def test_a_broken_plugin_is_named_and_the_rest_work(install, source):
    install("alpha", source=source)
    install("beta")
    with pytest.warns(UserWarning, match="plugin 'alpha' of alpha is left out"):
        assert {"still", "uniform"} <= set(at.registered("operator"))


def test_a_target_given_as_text_is_imported_only_on_use(install):
    install("alpha", target="'not_installed:Still'")
    assert "still" in at.registered("operator")
    with pytest.raises(ImportError, match="reinstall the package alpha"):
        at.part("still")


def test_a_missing_extra_keeps_its_own_cure(install, tmp_path):
    (tmp_path / "heavy.py").write_text("raise ImportError('Run: pip install casadi')")
    install("alpha", target="'heavy:Still'")
    with pytest.raises(ImportError, match=r"^Run: pip install casadi$"):
        at.part("still")


def test_a_plugin_that_is_not_installed_can_be_registered(install):
    class Notebook:
        @at.hookimpl
        def asktell_register(self, registry):
            registry.algorithm("tiny-de", lambda: at.algorithm("de", population=4))

    at.register(Notebook(), "notebook")
    assert at.algorithm("notebook.tiny-de") == at.algorithm("de", population=4)


def test_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="Did you mean 'operator'"):
        at.registered("operators")
