# @package _global_
# Every method on thirteen fixed cases. Add estimator=mine.yaml to see yours beside them.
defaults:
  - override /estimator: [emc, imach, continuous_markov, hidden_markov, eh, space_sim, space_smp,
                          space_rad, sullivan, bayes_sullivan, pmm1, pmm2]

report: scorecard
replicates: 100
scenario:
  steady: {_base_: hrs, survey_ages: [65, 90], pool: 1}
  monthly: {_base_: pep_markov, start_age: 70, complete_data: null, target: {ages: [70]}}
  frail: {_base_: pep_survivors, complete_data: null, target: {ages: [70]}}
  graded:  # hrs with a second, worse degree of disability. Its rates are our assumptions.
    _base_: steady
    states: [healthy, disabled, severe, dead]
    rates:
      worsening: {origin: disabled, state: severe, level: 0.1, slope: 0.03}
      easing: {origin: severe, state: disabled, level: 0.15, slope: -0.03}
      severe_death: {origin: severe, state: dead, level: 0.12, slope: 0.06}
  falling:  # onset falls by 30% in ten years
    _base_: stationary
    years: [2006, 2012]
    trend: {begins: 2000, ends: 2010, ratios: {onset: 0.7}}
design:
  annual: {_base_: panel_12, waves: 5}
  irregular: {_base_: annual, interval: [3, 36]}
  dropout: {_base_: annual, dropout: {healthy: 0.05, disabled: 0.2}}
  misreports: {_base_: annual, misreport: {healthy: {disabled: 0.03}, disabled: {healthy: 0.1}}}
  missed_deaths: {_base_: annual, missed_deaths: 0.2, life_table: true}
  from_2006: {_base_: annual, year: 2006}
  in_2008: {_base_: cross_section, sample_size: 3000, times: [2008], window: 4}
  once: {_base_: cross_section, sample_size: 3000}
cases:
  control:
    question: Is it right when moves are Markov, spells last years and nothing goes wrong?
    scenario: steady
    design: annual
    n: 3000
    focus: &women {estimand: le, origin: healthy, state: disabled, age: 65, profile: women}
  small_sample:
    question: Does it still answer, with honest intervals, from a tenth of the control's sample?
    scenario: steady
    design: annual
    n: 300
    focus: *women
  irregular_visits:
    question: Does it allow for visits that are 3 to 36 months apart?
    scenario: steady
    design: irregular
    n: 3000
    focus: *women
  three_states:
    question: Does it find the years in the worst of three living states?
    scenario: graded
    design: annual
    n: 3000
    focus: {<<: *women, state: severe}
  clustered_survey:
    question: Do its intervals allow for weights, and for areas whose health differs?
    scenario: mcbs_areas
    design: survey
    n: 6000
    profiles: {women: {sex: 1, race: 0}}
    focus: *women
  short_spells:
    question: Does it allow for spells that begin and end between annual interviews?
    scenario: monthly
    design: annual
    n: 3000
    focus: &pep {<<: *women, age: 70, profile: women_12y}
  frailty:
    question: What if those short spells cluster in frail persons, so that moves are not Markov?
    scenario: frail
    design: annual
    n: 3000
    focus: *pep
  drop_out:
    question: What if 20% of the disabled and 5% of the healthy leave at each wave, unseen?
    scenario: steady
    design: dropout
    n: 3000
    focus: *women
  misreports:
    question: What if 3% of the healthy and 10% of the disabled are misreported at each wave?
    scenario: steady
    design: misreports
    n: 3000
    focus: *women
  missed_deaths:
    question: What if a fifth of deaths pass for drop-out? The population's life table is at hand.
    scenario: steady
    design: missed_deaths
    n: 3000
    focus: *women
  trend_in_panel:
    question: Does it follow onset that falls by 30% in ten years?
    scenario: falling
    design: from_2006
    n: 6000
    ages: [65]
    times: [2008]
    focus: {estimand: le, origin: healthy, state: disabled, age: 65, time: 2008}
  one_off_survey:
    question: Is it right from one survey and a life table, when rates have been stable?
    scenario: hrs
    design: once
    n: 6000
    last_age: 95
    focus: {estimand: le, state: disabled, age: 65, profile: women}
  trend_in_survey:
    question: Does one survey follow onset that falls by 30% in ten years?
    scenario: falling
    design: in_2008
    n: 20000
    last_age: 95
    ages: [65]
    times: [2008]
    focus: {estimand: le, state: disabled, age: 65, time: 2008}
