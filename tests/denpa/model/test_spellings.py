import pytest

from denpa import JobError
from denpa.model.base import validate
from denpa.model.paths import unit_at, with_values
from denpa.solvers.core.schema import params_schema
from denpa.solvers.network.inputs import Network
from denpa.solvers.sphere_resonator.inputs import SphereResonator

SHELLS = [{"radius": "5 mm", "material": {"eps": 30}}]


def test_both_spellings_are_one_job_that_is_stored_as_it_was_released():
    old, new = (SphereResonator(shells=SHELLS, **{key: {"eps": 2}}) for key in ("outside", "background"))
    assert old == new
    assert old.outside is old.background
    assert new.model_dump()["outside"]["eps"] == 2
    assert old.model_copy(update={"outside": old.shells[0].material}).background.eps == 30


def test_the_schema_offers_the_shared_key():
    assert params_schema(SphereResonator)["properties"]["background"]["formerly"] == "outside"


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"outside": "air", "background": "air"}, "outside: is another spelling of background"),
        ({"outside": {"eps": "2 m"}}, "outside.eps: "),
        ({"filling": "air"}, "filling: unknown key"),
    ],
)
def test_errors_name_the_key_as_written(params, message):
    with pytest.raises(JobError, match=message):
        validate(SphereResonator, {"shells": SHELLS, **params})


@pytest.mark.parametrize("written", ["port_impedance", "reference_impedance"])
@pytest.mark.parametrize("varied", ["port_impedance", "reference_impedance"])
def test_a_sweep_may_use_either_spelling(written, varied):
    cell = {"series_inductance": "1 nH", "series_capacitance": "1 pF", "shunt_capacitance": "1 pF"}
    params = {"crlh": cell | {"shunt_inductance": "1 nH"}, "frequency": "1 GHz", written: 50}
    network = Network(**with_values(params, {varied: 75}))
    assert network.port_impedance == 75
    assert unit_at(network, varied) == "ohm"
