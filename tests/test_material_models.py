"""No solver of a material passes over a Model that it does not implement."""

from unittest.mock import patch

import pytest
from pycalphad import Model
from symengine import log

import carbon_tdb
from carbon_tdb import InputError, coke, models, pitch, viscosity, wax
from carbon_tdb.models.marked import MODEL_BY_MARKER
from carbon_tdb.tdb.locations import database_path

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")

PITCH, WAX, COKE = ([600, 1400], [50, 50]), ([20, 24], [50, 50]), {"C": 97, "S": 3}
OWN_MODELS = {
    "MESOPHASE": models.Mesophase,
    "WAX": models.WilsonSolid,
    "COKE": models.Crystallite,
    "LIQUID": models.ViscousLiquid,
}
CALLS = [
    ("MESOPHASE", lambda **k: pitch.flash(*PITCH, 700, **k)),
    ("MESOPHASE", lambda **k: pitch.sweep(*PITCH, [700], **k)),
    ("MESOPHASE", lambda **k: pitch.clearing_temperature(*PITCH, **k)),
    ("WAX", lambda **k: wax.flash(*WAX, 300, **k)),
    ("WAX", lambda **k: wax.sweep(*WAX, [300], **k)),
    ("WAX", lambda **k: wax.compare(*WAX, [300], **k)),
    ("WAX", lambda **k: wax.appearance_temperature(*WAX, **k)),
    ("WAX", lambda **k: wax.melting_range(*WAX, **k)),
    ("COKE", lambda **k: coke.closed(1700, COKE, n=5, **k)),
    ("COKE", lambda **k: coke.saturated(1700, n=5, **k)),
    ("COKE", lambda **k: coke.limiting_state(1700, "pure", n=5, **k)),
    ("COKE", lambda **k: coke.calcine(COKE, 500, n=5, **k)),
    ("COKE", lambda **k: coke.sweep(COKE, 1700, n=5, **k)),
    (
        "COKE",
        lambda **k: coke.temperature_for("S", 2, n=10, start=1700, stop=1800, **k),
    ),
    ("LIQUID", lambda **k: viscosity.tar_curve(1.19, **k)),
]


@pytest.mark.parametrize(("phase", "call"), CALLS)
def test_only_the_solvers_own_class_is_taken(phase, call):
    class Mine(OWN_MODELS[phase]): ...

    assert repr(call(models={phase.lower(): OWN_MODELS[phase]})) == repr(call())
    for other in ({phase: Mine}, {phase: Model}, Mine):
        with pytest.raises(InputError, match=r"equilibria\.equilibrate"):
            call(models=other)
    with pytest.raises(InputError, match="unknown phase 'SLUSH'"):
        call(models={"SLUSH": Model})


def test_a_built_model_is_refused():
    built = carbon_tdb.models_for(carbon_tdb.load("pitch-binary"), ["M600", "M1400"])
    with pytest.raises(InputError, match="a built"):
        pitch.flash(*PITCH, 700, database="pitch-binary", models=built)


def test_a_pitch_whose_liquid_asks_for_another_model_is_refused(tmp_path):
    text = database_path("pitch-binary").read_text()
    other = text.replace(models.PitchLiquid.marker, models.SolubilitySolution.marker)
    (tmp_path / "other.tdb").write_text(other)
    with pytest.raises(InputError, match="LIQUID those of SolubilitySolution"):
        pitch.flash(*PITCH, 700, database=tmp_path / "other.tdb")


def test_a_wax_that_asks_for_another_model_is_refused(tmp_path):
    path = tmp_path / "wax.tdb"
    wax.write_tdb(path, WAX[0])
    text = path.read_text()
    path.write_text(text.replace(models.WilsonSolid.marker, models.Kohler.marker))
    with pytest.raises(InputError, match="WAX those of Kohler"):
        wax.flash(*WAX, 300, database=path)


@pytest.mark.parametrize(("phase", "call"), [CALLS[0], CALLS[3], CALLS[8]])
def test_a_file_that_asks_for_a_users_subclass_is_refused(tmp_path, phase, call):
    path, own = tmp_path / "mine.tdb", OWN_MODELS[phase]
    wax.write_tdb(path, WAX[0])
    source = path if phase == "WAX" else {"COKE": "coke"}.get(phase, "pitch-binary")
    path.write_text(database_path(source).read_text().replace(own.marker, "USEYOURS"))
    with patch.dict(MODEL_BY_MARKER):

        class Yours(own):
            marker = "USEYOURS"

        with pytest.raises(InputError, match=r"of Yours.*equilibria\.equilibrate"):
            call(database=path)


def test_a_constant_beside_the_cokes_marker_is_refused(tmp_path):
    text, marker = database_path("coke").read_text(), models.Crystallite.marker
    assert f"+{marker};" in text
    (tmp_path / "more.tdb").write_text(text.replace(f"+{marker};", f"+{marker}+500;"))
    with pytest.raises(InputError, match="beyond the coke model"):
        coke.saturated(1700, n=5, database=tmp_path / "more.tdb")


def test_a_blend_takes_the_viscosity_of_the_model_given():
    class Thicker(models.ViscousLiquid):
        @property
        def ln_viscosity(self):
            return super().ln_viscosity + log(2.0)

    blend = {"SG1.17": 0.5, "SG1.22": 0.5}
    usual = viscosity.blend_curve("tar", blend).viscosity(330)
    own = viscosity.sweep(330, blend=blend, models={"LIQUID": Thicker})[0]
    assert own.viscosity(330) == pytest.approx(2 * usual)
