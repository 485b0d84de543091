python:
  AgeTable: [age, width, rate, prevalence, sample_size, exposure, ax, birthday_counts, group, time]
  CrossSection: [states, tables, respondents, source, imputations]
  Estimates: [keys, values, flags, model]
  Estimates.grid: [estimand, estimate, se, interval, cells]
  Estimates.plot: [focus]
  Estimates.select: [cells]
  Estimates.value: [estimand, cells]
  Histories: [states, first, age, state, end_age, covariates, n, area, birth, counts_as]
  Histories.to_frame: []
  Panel: [states, person, age, state, covariates, weight, stratum, psu, exact_death, time, missed,
    exact_moves, life_table, source, either, lost, replicates, imputations]
  Model: []
  Model.estimates: [asked]
  Model.probabilities: [age, years, profile, errors]
  Model.summary: []
  Results: [folder, config]
  Results.estimates: [cells]
  Results.open: [folder]
  Results.paired: [first, second, reference, cells]
  Results.plot: [focus, kind, measure, x, labels]
  Results.report: [focus, labels]
  Results.table: [focus, measures, out, labels]
  SimlabError: []
  Study: [scenarios, designs, estimators, n, replicates, seed, target, skip, benchmarks, baseline,
    until, focus, cases, batch]
  Study.run: [out, jobs, scheduler, progress, about, debug]
  Target: [ages, last_age, profiles, contrasts, times, formula, by, age_origin, transitions, shared,
    estimands, mix, rewards, what_if]
  audit: [source, estimator, settings]
  check_estimator: [estimator, data, target]
  designs.Complete: []
  designs.CrossSectional: [hidden, merge, misreport, sample_size, width, open_age, by, times, window,
    life_table]
  designs.Design: []
  designs.Design.observe: [lives, rng]
  designs.PanelDesign: [interval, waves, reinterview, dropout, dropout_on, skip, dropout_odds,
    hidden, merge, misreport,
    exact_death, late_deaths, share, year, missed_deaths, life_table]
  designs.Survey: [interval, waves, reinterview, dropout, dropout_on, skip, hidden, merge, misreport,
    exact_death, late_deaths, share, year, missed_deaths, life_table, strata, psus, oldest, oversample]
  estimators.AalenJohansen: []
  estimators.Audited: [missed_deaths]
  estimators.BayesSullivan: [mortality, person_years, open_age, chains, iterations, burn_in, thin,
    trace, formula, by]
  estimators.ChainEstimator: [link, step, counting]
  estimators.Clock: [link, step]
  estimators.ContinuousMarkov: [formula, by, transitions, prevalence, covariance, bootstrap, shared,
    prior, boundary, starts, calibrate, age_within, dropout, missed_deaths, frailty]
  estimators.Command: [needs, timeout, settings, command, folder]
  estimators.Describe: []
  estimators.EH: [formula, by, transitions, prevalence, covariance, bootstrap, shared, prior,
    boundary, starts, calibrate, link, step, counting]
  estimators.EMC: [formula, by, transitions, prevalence, covariance, bootstrap, shared, prior,
    boundary, starts, calibrate, link, step, counting]
  estimators.Estimator: []
  estimators.Estimator.fit: [data, target, rng]
  estimators.Evaluation: [log_probability, scores, information]
  estimators.Function: [function, needs, settings]
  estimators.HiddenMarkov: [formula, by, transitions, prevalence, covariance, bootstrap, shared,
    prior, boundary, starts, calibrate, age_within, dropout, missed_deaths, frailty,
    errors, entry]
  estimators.IMaCh: [formula, by, transitions, prevalence, covariance, bootstrap, shared, prior,
    boundary, starts, calibrate, link, step, counting]
  estimators.IncrementDecrement: []
  estimators.Likelihood: []
  estimators.PMM: [b0, b1, k1]
  estimators.PanelEstimator: [formula, by, transitions, prevalence, covariance, bootstrap, shared,
    prior, boundary, starts, calibrate]
  estimators.RScript: [needs, timeout, settings, script, program]
  estimators.Reinterview: [formula, by, transitions, prevalence, covariance, bootstrap, shared,
    prior, boundary, starts, calibrate, link, step, counting]
  estimators.SpaceRAD: [formula, by, transitions, prevalence, covariance, bootstrap, shared, prior,
    boundary, starts, calibrate, conventions, open_age]
  estimators.SpaceSMP: [formula, by, transitions, prevalence, covariance, bootstrap, shared, prior,
    boundary, starts, calibrate, conventions, quantiles, distribution, microsimulation, lives,
    iterations, averaged, start_age]
  estimators.SpaceSim: [formula, by, transitions, prevalence, covariance, bootstrap, shared, prior,
    boundary, starts, calibrate, conventions, quantiles, distribution, microsimulation, lives, link]
  estimators.Sullivan: [prevalence, covariance]
  expectancies: [probabilities, states, target, step, first_age, prevalence, replicates, counting,
    profile]
  load: [name, fields]
  plan: [scenario, design, estimator, focus, goal, vary, cost, effect, budget, target, n, replicates, seed,
    out, jobs, scheduler, progress, assurance]
  read_cross_section: [source, covariates, mortality, last_age, quiet, settings]
  read_panel: [source, covariates, transitions, life_table, quiet, settings]
  scenarios.Chain: [n, target, complete_data, states, moves, entrants, follow_up, link, step, formula,
    age_origin, by, counting, start_age, areas, pool]
  scenarios.Gompertz: [n, target, complete_data, rates, states, entry_age, end_age, entry_states,
    groups, years, trend, counts_as, pool, age_origin, age_groups, survey_ages]
  scenarios.LogLinear: [n, target, complete_data, rates, covariates, effects, states, entry_age, end_age,
    pool]
  scenarios.Scenario: [n, target, complete_data, caveat, assumes]
  scenarios.Scenario.simulate: [n, rng]
  scenarios.Scenario.truth: [target]
  summarize: [source, truth, columns, by, baseline, encoding, decimal, sheet]
  sweep: [study, vary, out, jobs, scheduler, progress, debug]
packaged:
  experiment: [audit, attrition, differentials, lynch_brown, palloni, reinterview, space, trends, wolf_gill,
    life_course, remedies, scorecard, scorecard_1, real_lives]
  scenario: [institutions, mcbs, mcbs_areas, mcbs_semi_markov, nhis, nhis_gradient, palloni_baseline,
    palloni_ia, palloni_ib, palloni_iia, palloni_iib, pep, pep_markov, stationary, pep_survivors, hrs, clhls,
    recorded]
  design: [complete, cross_section, cross_section_survey, panel_1, panel_12, panel_12_published, panel_12_reinterview,
    panel_24, panel_24_published, panel_6, survey]
  estimator: [audited, bayes_sullivan, continuous_markov, describe, eh, emc, imach, increment_decrement, pmm1,
    pmm2, reinterview, space_rad, space_sim, space_smp, sullivan, hidden_markov, aalen_johansen]
