import pytest

from docs.reference import pages
from oncofish.errors import InputError
from oncofish.pipeline.config import checked, defaults, read_config
from tests.real_data import ROOT


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"sead": 1}, 'unknown key "sead". Did you mean "seed"'),
        ({"fit": {"penality": 1}}, 'unknown key "fit.penality". Did you mean "penalty"'),
        ({"convert": {"least_share": 2}}, "convert.least_share: 2 is greater than the maximum"),
        ({"smooth": {"prior": "add-two"}}, "smooth.prior: 'add-two' is not a weight"),
        ({"simulate": {"simulations": 2.0}}, "simulate.simulations: 2.0 is not of type"),
        ({"convert": {"ladder_weight": float("nan")}}, "convert.ladder_weight"),
        ({"only": [7]}, "Put it in quotes"),
        ({"read": {"relative_to": 17}}, "Put it in quotes"),
    ],
)
def test_a_wrong_key_is_named(config, message):
    with pytest.raises(InputError, match=message):
        checked(config)


def test_the_defaults_and_the_shipped_configs_are_valid():
    assert checked(defaults()) == defaults()
    assert all(read_config(path) for path in (ROOT / "config").glob("*.yaml"))


def test_the_pages_of_settings_and_commands_are_those_of_the_schema_and_the_parser():
    assert all(path.read_text() == text for path, text in pages().items()), "run `make reference`"
    assert "|  |\n" not in "".join(pages().values()), "a setting or a flag has no description"
