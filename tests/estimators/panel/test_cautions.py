from simlab.data import Target
from simlab.estimators import EH, EMC
from simlab.estimators.panel.cautions import cautions


def test_only_ages_beyond_the_interviews_are_called_extrapolated(chain):
    panel = chain.draw(200)
    within = round(panel.age.mean())
    assert not cautions({"emc": EMC()}, panel, Target((within,)))
    (said,) = cautions({"emc": EMC(), "eh": EH()}, panel, Target((30, within, 140)))
    assert said.startswith("For emc, eh: the values at 30, 140 are extrapolated")


def test_a_profiles_covariate_that_the_model_lacks_is_named(chain):
    methods = {"bare": EMC(), "term": EMC(formula="age + sex"), "apart": EMC(by=("sex",))}
    (said,) = cautions(methods, chain.draw(200), Target(profiles={"w": {"sex": "women"}}))
    assert said.startswith("For bare: sex is in a profile but not in the model")
