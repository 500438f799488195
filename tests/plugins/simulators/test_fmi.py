"""FMI 2 and 3, as model exchange and as co-simulation, on the FMU that meter.c makes.

Its state follows x' = mode (u + d + k + on + byte + v[1] + 10 v[2]) + w cos(w t), and y = gain x.
At `ceiling` x is reset to 0, and at the time `alarm` it jumps by 1.
"""

import functools
import math
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import asktell as at

fmpy = pytest.importorskip("fmpy", reason="FMPy is not installed")
pytestmark = pytest.mark.skipif(
    not shutil.which("cc") or sys.platform != "linux",
    reason="no C compiler for Linux is here to build the FMU",
)

PARAMETER = 'causality="parameter" variability="fixed"'
INPUT, DISCRETE = 'causality="input"', 'causality="input" variability="discrete"'
# Name, value reference, type in FMI 2, attributes, and those of the type.
SCALARS = [
    ("x", 1, "Real", 'initial="exact"', 'start="0"'),
    ("rate", 2, "Real", "", 'derivative="1"'),
    ("u", 3, "Real", INPUT, 'start="0"'),
    ("d", 4, "Real", DISCRETE, 'start="0"'),
    ("k", 5, "Integer", DISCRETE, 'start="0"'),
    ("mode", 6, "Enumeration", DISCRETE, 'declaredType="Gear" start="1"'),
    ("w", 8, "Real", PARAMETER, 'start="0" min="0"'),
    ("ceiling", 9, "Real", PARAMETER, 'start="1e9"'),
    ("alarm", 10, "Real", PARAMETER, 'start="1e9"'),
    ("resets", 11, "Integer", 'variability="discrete"', ""),
    ("on", 12, "Boolean", DISCRETE, 'start="false"'),
]
ELEMENTS = [
    ("fault", 7, "String", PARAMETER, 'start=""'),
    ("gain[1]", 15, "Real", PARAMETER, 'start="1"'),
    ("gain[2]", 115, "Real", PARAMETER, 'start="2"'),
    ("v[1]", 16, "Real", INPUT, 'start="0"'),
    ("v[2]", 116, "Real", INPUT, 'start="0"'),
    ("y[1]", 17, "Real", "", ""),
    ("y[2]", 117, "Real", "", ""),
]
GEARS = '<Item name="low" value="1"/><Item name="high" value="2"/><Item name="top" value="5"/>'
INTERFACES = '<ModelExchange modelIdentifier="meter"/><CoSimulation modelIdentifier="meter"/>'
EXPERIMENT = '<DefaultExperiment startTime="5" stopTime="10" tolerance="1e-8"/>'
FMI_2 = f"""<fmiModelDescription fmiVersion="2.0" modelName="meter" guid="1"
  numberOfEventIndicators="1">{INTERFACES}<TypeDefinitions>
<SimpleType name="Gear"><Enumeration>{GEARS}</Enumeration></SimpleType></TypeDefinitions>
{EXPERIMENT}<ModelVariables>%s</ModelVariables><ModelStructure>
<Derivatives><Unknown index="2"/></Derivatives></ModelStructure></fmiModelDescription>""" % "".join(
    f'<ScalarVariable name="{name}" valueReference="{number}" {a}><{kind} {b}/></ScalarVariable>'
    for name, number, kind, a, b in SCALARS + ELEMENTS
)
FMI_3 = f"""<fmiModelDescription fmiVersion="3.0" modelName="meter" instantiationToken="1">
{INTERFACES}<TypeDefinitions><EnumerationType name="Gear">{GEARS}</EnumerationType>
</TypeDefinitions>{EXPERIMENT}<ModelVariables>%s
<Float64 name="time" valueReference="0" causality="independent"/>
<String name="fault" valueReference="7" {PARAMETER}><Start value=""/></String>
<UInt8 name="byte" valueReference="13" {DISCRETE} start="0"/>
<Int64 name="n" valueReference="14" causality="structuralParameter" start="2" min="1" max="4"/>
<Float64 name="gain" valueReference="15" {PARAMETER} start="1 2"><Dimension valueReference="14"/>
</Float64><Float64 name="v" valueReference="16" {INPUT} start="0 0"><Dimension start="2"/></Float64>
<Float64 name="y" valueReference="17"><Dimension valueReference="14"/></Float64>
</ModelVariables><ModelStructure><ContinuousStateDerivative valueReference="2"/>
<InitialUnknown valueReference="2"/></ModelStructure></fmiModelDescription>""" % "".join(
    f'<{ {"Real": "Float64", "Integer": "Int32"}.get(kind, kind) } name="{name}" '
    f'valueReference="{number}" {a} {b}/>'
    for name, number, kind, a, b in SCALARS
)


def build(folder, version, description):
    """Functions that meter.c leaves out return an error."""
    module = getattr(fmpy, f"fmi{version}")
    classes = [getattr(module, f"FMU{version}{kind}") for kind in ("Model", "Slave")]
    names = {n.replace("fmi1", "meter_fmi") for c in classes for n in dir(c) if n.startswith("fmi")}
    stubs = "".join(f"__attribute__((weak)) int {name}() {{ return 3; }}" for name in names)
    (folder / "stubs.c").write_text(stubs)
    sources = [Path(__file__).with_name("meter.c"), "stubs.c"]
    command = ["cc", "-shared", "-fPIC", f"-DFMI={version}", *sources, "-lm", "-o", "meter.so"]
    subprocess.run(command, cwd=folder, check=True)
    platform = fmpy.platform_tuple if version == 3 else fmpy.platform
    with zipfile.ZipFile(path := folder / f"meter{version}.fmu", "w") as file:
        file.writestr("modelDescription.xml", description)
        file.write(folder / "meter.so", f"binaries/{platform}/meter.so")
    return path


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meter")
    return {2: build(folder, 2, FMI_2), 3: build(folder, 3, FMI_3)}


@pytest.fixture(params=[2, 3])
def fmi(request):
    return request.param


@pytest.fixture(params=["model-exchange", "co-simulation"])
def interface(request):
    return request.param


@pytest.fixture
def meter(built, fmi, interface, capfd):
    defaults = {"outputs": ["x"], "start_time": 0, "final_time": 2, "samples": 8}
    yield functools.partial(
        at.create, "simulator", "fmu", path=built[fmi], interface=interface, **defaults
    )
    assert capfd.readouterr() == ("", "")


only_fmi_3 = pytest.mark.parametrize("fmi", [3])
only_model_exchange = pytest.mark.parametrize("interface", ["model-exchange"])
close = functools.partial(pytest.approx, abs=1e-5)


def test_the_fmus_own_experiment_is_the_default(meter):
    outputs = {"x": {"last": "x"}, "times": {"all": "time"}}
    found = meter(outputs=outputs, start_time=None, final_time=None, samples=2)({"u": 1})
    assert (found["x"], found["times"].tolist()) == (close(5), [5, 7.5, 10])
    staged = meter(start_time=None, final_time="end", controls={"u": "constant"})
    assert staged({"u": [1, 3], "end": 7}) == close({"x": 4})
    assert staged({"u": [1, 3], "end": 5}) == {"x": 0}


@pytest.mark.parametrize(
    ("params", "x"),
    [
        ({"mode": "top", "k": 2.0}, 20),
        ({"mode": 2, "on": True}, 4),
        ({"on": "True", "u": "0.5"}, 3),
        ({"v": np.array([1, 2])}, 42),
        ({"v[2]": 1, "v[1]": 3}, 26),
    ],
)
def test_values_of_every_type(meter, params, x):
    assert meter()(params) == close({"x": x})


@pytest.mark.parametrize(
    ("params", "x"),
    [
        ({"d": [1, 3]}, 4),
        ({"k": [1, -4], "mode": ["top", "high"]}, -3),
        ({"on": [False, True, True, True]}, 1.5),
        ({"v": [1, 2, 3, 4]}, 64),
        ({"v": [[1, 2], [3, 4]], "u": [1, 1]}, 66),
        ({"v[1]": [1, 3], "v[2]": [2, 4]}, 64),
    ],
)
def test_constant_controls_of_every_type(meter, params, x):
    assert meter(controls=dict.fromkeys(params, "constant"))(params) == close({"x": x})


def test_a_linear_control_is_followed_between_samples(meter, interface):
    held = {"model-exchange": 4, "co-simulation": 2}[interface]  # The second holds it in a step.
    assert meter(controls={"u": "linear"}, samples=2)({"u": [0, 4]}) == close({"x": held})
    assert meter(controls={"v": "linear"}, samples=2)({"v": [0, 0, 0, 0.4]}) == close({"x": held})


def test_arrays_and_their_elements_are_outputs(meter):
    found = meter(outputs=["y", "y[1]", "y[2]"], start_values={"gain": [3, 4]})(
        {"u": 1, "gain[2]": 5}
    )
    assert found.pop("y") == close([6, 10])
    assert found == close({"y[1]": 6, "y[2]": 10})


@only_fmi_3
def test_a_structural_parameter_sizes_the_arrays(meter):
    simulate = meter(outputs=["y", "y[3]"], start_values={"gain": [1, 2, 3], "u": 1})
    found = simulate({"n": 3})
    assert (found["y"], found["y[3]"]) == (close([2, 4, 6]), close(6))
    with pytest.raises(ValueError, match="'gain' has 2 values, not 3"):
        simulate({"n": 2})
    with pytest.raises(ValueError, match="Keep it from 1 to 4"):
        simulate({"n": 5})


@only_model_exchange
def test_events_are_met_where_they_happen(meter):
    outputs = {"x": {"last": "x"}, "peak": {"greatest": "x"}, "resets": {"last": "resets"}}
    simulate = meter(outputs=outputs, samples=1)
    assert simulate({"u": 1, "ceiling": 0.7}) == close({"x": 0.6, "peak": 0.7, "resets": 2})
    for alarm in 0.3, 1 - 1e-15, 1, 1 + 1e-15, 2:  # Stages end at 1 and 2.
        staged = meter(outputs={"area": {"integral": "x"}}, controls={"d": "constant"})
        assert staged({"d": [0, 2], "alarm": alarm}) == close({"area": 3 - alarm})


@only_model_exchange
def test_thousands_of_steps_may_lie_between_samples(meter):
    assert meter(samples=1)({"w": 100})["x"] == pytest.approx(math.sin(200), abs=1e-4)
    assert "Raise max_steps" in meter(samples=1, max_steps=500)({"w": 100}).cause
    assert meter(samples=1, timeout=0.05)({"w": 1e7}).cause == "timed out after 0.05 s"


@only_model_exchange
def test_events_without_end_are_a_failure(meter):
    for params in {"fault": "chatter", "alarm": 1}, {"u": 1, "ceiling": 1e-5}:
        assert "events without end" in meter(max_steps=100)(params).cause


@only_model_exchange
def test_ctrl_c_passes_through_the_integrator(meter):
    simulate = meter(samples=1, max_steps=10**8)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(5):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            with pytest.raises(KeyboardInterrupt):
                simulate({"w": 1e5})
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_a_model_that_ends_itself_fails_unless_it_may(meter):
    params = {"fault": "end", "u": 1, "ceiling": 1.25}
    assert "ended itself at 1.25 of 2. If that" in meter()(params).cause
    assert meter(may_end=True, outputs=["x", "time"])(params) == close({"x": 1.25, "time": 1.25})
    assert isinstance(meter(may_end=True)({"fault": "error"}), at.Failure)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"fault": "error"}, "the dial broke off"),
        ({"fault": "discard"}, "the dial is stuck"),
        ({"w": -1}, "w must not be negative"),
    ],
)
def test_a_failure_carries_the_models_message(meter, params, message):
    failure = meter()(params)
    assert message in failure.cause
    assert not failure.retry


def test_an_fmu_that_cannot_start_is_not_the_designs_fault(meter, monkeypatch):
    monkeypatch.setenv("METER_HAS_NO_LICENCE", "1")
    failure = meter()({})
    assert "no licence is free" in failure.cause
    assert failure.retry


def test_threads_keep_their_messages_and_the_working_folder(meter, monkeypatch):
    monkeypatch.setattr(os, "chdir", lambda _: pytest.fail("The working folder was changed."))
    faults = ["error", "", "discard"] * 8
    with ThreadPoolExecutor(4) as threads:
        found = threads.map(meter(), [{"fault": fault, "u": 1} for fault in faults])
    for fault, outcome in zip(faults, found, strict=True):
        if fault:
            assert ("broke" in outcome.cause, "stuck" in outcome.cause) == (
                fault == "error",
                fault == "discard",
            )
        else:
            assert outcome == close({"x": 2})


@pytest.mark.parametrize("interface", [None])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": {"d": "linear"}}, "'d' cannot be linear"),
        ({"controls": {"k": "linear"}}, "'k' cannot be linear"),
        ({"start_values": {"mode": 1.7}}, r"'low' \(1\), 'high' \(2\), 'top' \(5\)"),
        ({"start_values": {"mode": "reverse"}}, "cannot be 'reverse'"),
        ({"start_values": {"k": 2**31}}, "Keep it from -2147483648 to 2147483647"),
        ({"start_values": {"on": 0.5}}, "true or false"),
        ({"start_values": {"u": "fast"}}, "Give a number"),
        ({"start_values": {"v": [1]}}, "has 2 values, not 1"),
        ({"start_values": {"v": [1, 2, 3]}}, "has 2 values, not 3"),
        ({"outputs": ["v[0]"]}, r"has no 'v\[0\]'"),
        ({"outputs": ["fault"]}, "must be a number"),
        ({"outputs": {"f": {"value": "x", "at": 3}}}, "needs the time 3"),
        ({"start_time": None}, "from the start time 5, not 2"),
    ],
)
def test_a_wrong_option_is_refused_at_once(meter, options, message):
    with pytest.raises(ValueError, match=message):
        meter(**options)


@only_fmi_3
@only_model_exchange
@pytest.mark.parametrize(
    ("variable", "options", "message"),
    [
        (at.Real("uu", 0, 1), {}, "Did you mean 'u'"),
        (at.Real("k", 0, 4), {}, "Declare it an Integer"),
        (at.Real("k", 0, 4, size=2), {"controls": {"k": "constant"}}, "Declare it an Integer"),
        (at.Integer("byte", 0, 300), {}, "cannot be 300. Keep it from 0 to 255"),
        (at.Integer("byte", -1, 9, size=2), {"controls": {"byte": "constant"}}, "cannot be -1"),
        (at.Integer("mode", 1, 5), {}, "cannot be 3"),
        (at.Categorical("mode", ["low", "hihg"]), {}, "cannot be 'hihg'"),
        (at.Real("gain", 0, 1, size=3), {}, "has 2 values, not 3"),
        (at.Real("v", 0, 1, size=3), {"controls": {"v": "constant"}}, "2 values for each stage"),
        (at.Integer("n", 1, 3), {"outputs": {"f": {"last": "y[2]"}}}, "counted from 1"),
        (at.Real("end", -1, 1), {"final_time": "end"}, "from the start time 0"),
        (at.Real("u", 0, 1), {"outputs": ["x"]}, "needs 'f', which is not among"),
    ],
)
def test_a_problem_that_does_not_fit_is_refused_before_a_store_is_made(
    meter, variable, options, message
):
    simulate = meter(**{"outputs": {"f": {"last": "x"}}} | options)
    with pytest.raises(ValueError, match=message):
        at.optimize(simulate, at.Problem([variable], minimize="f"), budget=5, store="run.db")
    assert not os.listdir()


def test_bounds_beyond_the_declared_range_give_a_warning(meter):
    with pytest.warns(UserWarning, match="declares 'w' from 0 to inf, but may be given -1"):
        meter().check_problem(at.Problem([at.Real("w", -1, 1)], minimize="x"))


def test_a_library_that_cannot_be_loaded_is_refused_at_once():
    with zipfile.ZipFile("broken.fmu", "w") as file:
        file.writestr("modelDescription.xml", FMI_2)
        file.writestr(f"binaries/{fmpy.platform}/meter.so", "no library")
    with pytest.raises(ValueError, match="cannot be loaded"):
        at.create("simulator", "fmu", path="broken.fmu", outputs=["x"])
    assert os.listdir() == ["broken.fmu"]


def test_the_version_follows_the_options_and_the_files_but_not_the_folder(built):
    def version(folder="here", **options):
        options = {"outputs": ["x"], "start_values": {"fault": "table.txt"}} | options
        return at.create("simulator", "fmu", path="meter.fmu", root=folder, **options).version

    Path("here").mkdir()
    shutil.copy(built[2], "here/meter.fmu")
    Path("here/table.txt").write_text("1")
    shutil.copytree("here", "there")
    script = (
        "from asktell_simulators import FMU; from pathlib import Path; print(FMU("
        "Path('meter.fmu').absolute(), outputs=['x'], start_values={'fault': 'table.txt'}).version)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd="there", text=True)
    assert printed.strip() == version() == version("there")
    options = {"root": "here", "outputs": ["x"], "start_values": {"fault": "table.txt"}}
    unloaded = at.entry("simulator", "fmu").load()._unloaded(path="meter.fmu", **options)
    assert unloaded.version == version()
    versions = [version(), version(samples=7), version(outputs=["u"]), version(start_values={})]
    Path("here/table.txt").write_text("2")
    shutil.copy(built[3], "there/meter.fmu")
    assert len({*versions, version(), version("there")}) == 6


def test_fmi_1(tmp_path, interface):
    variables = "".join(
        f'<ScalarVariable name="{name}" valueReference="{number}" {more}><{kind} start="0"/>'
        "</ScalarVariable>"
        for name, number, kind, more in [
            ("x", 1, "Real", ""),
            ("u", 3, "Real", INPUT),
            ("fault", 7, "String", 'variability="parameter"'),
            ("alarm", 10, "Real", 'variability="parameter"'),
        ]
    )
    solver = """<Implementation><CoSimulation_StandAlone><Capabilities/></CoSimulation_StandAlone>
        </Implementation>""" * (interface == "co-simulation")
    description = f"""<fmiModelDescription fmiVersion="1.0" modelName="meter" guid="1"
        modelIdentifier="meter" numberOfContinuousStates="1" numberOfEventIndicators="1">
        <ModelVariables>{variables}</ModelVariables>{solver}</fmiModelDescription>"""
    options = {"outputs": ["x"], "final_time": 2, "controls": {"u": "constant"}}
    simulate = at.create("simulator", "fmu", path=build(tmp_path, 1, description), **options)
    assert simulate({"u": [1, 3], "alarm": 0.5}) == pytest.approx({"x": 5}, abs=1e-4)
    assert "the dial broke off" in simulate({"u": [1], "fault": "error"}).cause
