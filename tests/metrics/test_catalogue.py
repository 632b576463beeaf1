"""A parameter is declared once, in the catalogue."""

import json

import pytest

import splitwood as sw
from splitwood.metrics.catalogue import METRICS, PARAMETERS, Parameter, choose_metric
from tests.support.cases import P, Q


def test_a_keyword_stands_for_one_parameter():
    for metric in METRICS.values():
        for parameter in metric.parameters:
            assert PARAMETERS[parameter.keyword] == parameter


@pytest.mark.parametrize("function", [sw.distances, sw.distance_frame, sw.embed, sw.cluster])
def test_a_misspelled_keyword_is_not_taken_for_a_parameter(function):
    with pytest.raises(TypeError, match="normalise"):
        function([P, Q], normalise=True)


def test_outputs_record_what_earlier_releases_did():
    assert choose_metric("kendall-colijn", lambda_=0).recorded == {}
    assert json.dumps(choose_metric("kendall-colijn", lambda_=1).recorded) == '{"lambda": 1.0}'
    assert choose_metric("quartet", normalize=1).recorded == {"normalize": True}


def test_a_whole_parameter_refuses_fractions():
    parameter = Parameter("least_size", "the fewest taxa", 2, 2, 100)
    assert parameter.checked(3) == 3
    with pytest.raises(sw.OptionError, match="--least-size must be a whole number from 2 to 100"):
        parameter.checked(2.5)
