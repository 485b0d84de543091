"""Where lives are not Markov, ``emc`` on a large two-yearly panel finds the years but not onset."""

import sys

import simlab

if __name__ == "__main__":
    study = simlab.Study(
        scenarios={"pep_survivors": simlab.load("pep_survivors")},
        designs={"panel_24": simlab.load("panel_24")},
        estimators={"emc": simlab.load("emc")},
        n=20_000,
        replicates=20,
    )
    scores = study.run(jobs=1).performance.query(
        "profile == 'women_12y' and origin == 'healthy' and state == 'disabled'"
    )
    years = scores.query("estimand == 'le' and age == 70 and measure == 'relative_bias'").iloc[0]
    onset = scores.query("scale == 'month' and age == 79 and measure == 'median_ratio'").iloc[0]
    print(f"disabled years: bias {years.value:+.3f} ({years.mcse:.3f}) in {years.n_used} samples")
    print(f"onset: {onset.value:.3f} ({onset.mcse:.3f}) of the exact value")
    sys.exit(int(not (abs(years.value) < 0.03 and years.n_used == 20 and onset.value < 0.5)))
