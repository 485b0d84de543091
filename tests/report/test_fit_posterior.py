from simlab.data import Estimates
from simlab.report.fit.posterior import posterior_findings, posterior_section


def frame(rows):
    return rows.to_frame().assign(estimator="mine")


def test_the_share_explained_and_the_worst_diagnostics_are_shown():
    key = {"state": "healthy", "scale": "le", "profile": "a", "versus": "b", "term": "c"}
    rows = Estimates.grid("gap_explained", 0.255, 0.02, (0.211, 0.312), age=50, **key)
    rows += Estimates.grid("rhat", [1.01, 1.2], term=["x", "y"]).flag([False, True], "poor")
    rows += Estimates.grid("ess", [500, 40], term=["x", "y"])
    rows += Estimates.grid("negative_rate", [30, 0.3], term=["tables", "share"])
    gaps, chains = posterior_section(frame(rows)).blocks
    assert list(gaps.frame["explained, %"]) == ["25.5 (21.1, 31.2)"]
    assert list(chains.frame.iloc[0]) == ["mine", "all", 1.2, "40", 0.3]
    assert "25.5 (21.1, 31.2)% of the gap" in posterior_findings(frame(rows))[0]


def test_other_methods_get_nothing():
    rows = frame(Estimates.grid("le", 20.0, age=50))
    assert not posterior_section(rows).blocks
    assert not posterior_findings(rows)
