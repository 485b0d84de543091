"""What ``--help`` prints."""

OVERVIEW = """\
simlab measures how wrong health-expectancy methods are, on simulated lives whose truth is known.

usage: simlab COMMAND [key=value ...]

commands:
  run         simulate lives, observe them, fit the methods and score them
  estimate    fit the same methods to your own data
  audit       find how wrong such an estimate may be, and why
  plan        find the cheapest survey that is good enough
  simulate    write a study's samples and their truth, for another program
  summarize   score anyone's simulation results
  report      make a folder's tables and figures again
  check       test that an estimator keeps to what a study expects
  list        show every experiment, scenario, design and estimator

examples:
  simlab run experiment=palloni
  simlab run scenario=pep "design=[panel_12,panel_24]" "estimator=[eh,emc]" replicates=500
  simlab run -m experiment=palloni "n=1000,10000"
  simlab estimate panel.csv estimator=emc "formula=age + sex"
  simlab summarize results.csv truth=0.5

Put a setting that has spaces, commas or brackets in double quotes, and text within it in single.
`simlab COMMAND --help` shows a command's settings, and `simlab --version` the version."""

_RUN = """\
usage: simlab run [-m] [key=value ...]

Simulate lives, observe them, fit the methods and score them. Alone, it runs Palloni's study.

what to run (a name from `simlab list`, a list of names, or a YAML file):
  experiment=NAME             a packaged study
  scenario= design= estimator=
                              its parts; NAME@LABEL takes a part again under another label
  estimator.LABEL.FIELD=...   any field of a part, and likewise for designs and scenarios
  n=                          persons sampled (default: the scenario's)
  replicates=200  seed=0
  skip=[[DESIGN,ESTIMATOR]]   pairs to leave out
  cases=[NAME]                some of an experiment's cases, if it lists any
  until.measure= until.mcse=  stop at this Monte Carlo error; replicates is then the cap
  until.reference=exact  until.where={estimand:le,age:[65]}
                              the rows whose error counts

what to report (default: the scenario's):
  ages=[65,80]  last_age=     last_age=null is an open life table
  profiles=[NAME]             some of the scenario's, or your own: profiles={women:{sex:women}}
  formula=  by=[sex]  contrasts=  times=  transitions=  age_origin=
  shared=  estimands=[le,ever_enter]
  mix=entry                   average over the entrants' covariates, not the survivors'
  rewards={qaly:{years:{healthy:0.9,disabled:0.6},discount:0.03}}
                              sums over the rest of life; moves:[[healthy,disabled,2000]] too
  what_if={prevention:[[healthy,disabled,0.8]]}
                              the change in years if these rates were multiplied so
  focus=[{estimand:le,state:healthy,age:65}]
                              the values that the page is about
  baseline=ESTIMATOR          the estimator that the others are compared with

where and how:
  out=FOLDER                  default: a new folder under runs/; an existing study goes on
  jobs=                       worker processes (default: all cores)
  scheduler=ADDRESS           run the replicates on a Dask cluster
  debug=true                  stop at a part's first exception, with its traceback
  -m, --multirun              sweep over values between commas, into one report
  --cfg                       print the settings as an experiment's YAML, and run nothing
  hydra/launcher=NAME         with -m: joblib, submitit_local or submitit_slurm

examples:
  simlab run n=1000 replicates=50
  simlab run scenario=pep "design=[panel_12,panel_24]" "estimator=[eh,emc]" n=751 replicates=500
  simlab run -m experiment=palloni "n=1000,10000"
  simlab run scenario=pep design=panel_12 "estimator=[emc,emc@logit]" estimator.logit.link=logit"""

_ESTIMATE = """\
usage: simlab estimate FILE [key=value ...]

Fit the methods to a panel or an age table of your own. Columns with the usual names are found
without settings, and the choice is printed. A panel's fit is saved in OUT/study as a scenario and a
design, with the `simlab run` command that shows how biased the estimate is.

settings:
  estimator=NAME              or a list; any field as estimator.NAME.FIELD=...
  columns.id= .age= .state= .weight= .stratum= .psu=
  columns.date= .birth= .death= .death_age= .entry_age= .vital_status= .count=
                              a panel's columns; in a wide one, the name without the wave
  columns.population= .deaths= .prevalence= .sample_size=
  columns.rate= .q= .survivors= .years_lived= .expectancy= .ax= .width=
                              an age table's columns
  mortality=FILE  year=       death rates to go with a survey, counts or prevalence
  life_table=FILE             death rates to which a panel's fit is calibrated
  formula=age                 the right-hand side of each transition's equation
  transitions=[[1,2,'age + sex'],[2,3]]
                              the allowed moves (default: those seen), and any formula of their own
  shared={sex:[[1,3],[2,3]]}  moves that have one coefficient for a term
  by=[sex]                    groups to fit apart
  bootstrap=250  prevalence=  or any other field, for every estimator that has it
  ages=[65,80]  last_age=  profiles={women:{sex:women}}  contrasts=  age_origin=  estimands=
  mix=entry                   average over the entrants' covariates, not the survivors'
  rewards={qaly:{years:{healthy:0.9,disabled:0.6},discount:0.03}}
                              sums over the rest of life; moves:[[healthy,disabled,2000]] too
  what_if={prevention:[[healthy,disabled,0.8]]}
                              the change in years if these rates were multiplied so
  out=  seed=  jobs=

reading the file:
  states=[1,2,3]  absorbing=  alive=
                              the states in order, death, and "alive, state unknown"
  recode={healthy:[0],disabled:[1,2],dead:[9]}
                              the values that make each state
  where={geo:FR}              keep the rows with these values, in whichever file has the column
  mortality_columns={age:x}   roles in the table of mortality alone
  missing.COLUMN=[-9]         codes that mean a missing value
  exact_death=true            a death's age is when it happened (default: as the file shows)
  deaths_until=DATE           every death up to then is known, so everyone else was alive
  exact_moves=true            rows are the times of moves, not interviews
  time_unit=months|days       of the time column
  zero_weights=carry          a row without a weight takes the person's last positive one
  drop_invalid=true           leave out contradictory records instead of stopping
  ties=first                  of two living states at one age, keep the first in the file
  percent=  date_order=dmy|mdy  decimal=point|comma  encoding=  sheet=

examples:
  simlab estimate table.csv estimator=sullivan
  simlab estimate panel.csv "estimator=[eh,emc]" "formula=age + sex" "ages=[65,80]"
  simlab estimate panel.dta estimator=emc "columns.age=Age at visit" estimator.emc.link=logit"""

_AUDIT = """\
usage: simlab audit FILE [key=value ...]

Fit your model to a panel, and then every explanation that the panel allows: a curve in age,
misreports, frailty, drop-out on the unseen state and missed deaths. Report the range of their
answers. It takes the settings of `simlab estimate`, with one estimator, and these:

  focus=[{estimand:le,state:disabled,age:65}]
                              the values to follow (default: the years that open a fit's page)
  missed_deaths=0.1           the share of deaths that may pass for drop-out, without life_table

example:
  simlab audit panel.csv estimator=emc "formula=age + sex" waves=5"""

_PLAN = """\
usage: simlab plan scenario= design= estimator= focus= goal.MEASURE= [key=value ...]

Find the cheapest design, estimator and sample size that meet a goal, allowing for bias.

settings:
  scenario= design= estimator=  ages= formula= ...
                              as in `simlab run`: one scenario, and any designs and estimators
  focus=[{estimand:le,state:healthy,age:65}]
                              the values that must all meet the goal
  goal.rmse=  goal.ci_width=  goal.power=
                              one of them: a number, or a list with one for each value
  effect=                     the gap that the test must find (default: the scenario's own)
  vary={interval:[12,24]}     values of any fields of the design; 200 candidates at most
  cost.person=0  cost.interview=1
  assurance=true              for a saved fit, allow for that pilot's sampling error
  budget=                     find the best result at this cost instead
  n=                          the size at which candidates are compared; bias is found at 10 n
  replicates=400              of the check at the chosen size
  seed= out= jobs= scheduler= as in `simlab run`; an existing plan goes on, with any goal or cost

examples:
  simlab plan scenario=hrs design=panel_24 estimator=emc "focus=[{estimand:le,state:healthy}]" \
goal.rmse=0.3 "vary={interval:[12,24,36],waves:[2,3,5]}" cost.person=4 cost.interview=1"""

_SIMULATE = """\
usage: simlab simulate [key=value ...]

Write the very samples that `simlab run` sees with the same settings, and truth.csv. Fit them with
any program, and score its estimates with `simlab summarize`.

settings:
  format=csv                  or parquet, stata or imach
  experiment= scenario= design= cases= n= replicates= seed= out=
  ages= profiles= ...         as in `simlab run`: the samples, and which true values to give

examples:
  simlab simulate scenario=hrs design=panel_24 n=2000 replicates=100 format=stata out=samples"""

_SUMMARIZE = """\
usage: simlab summarize FILE truth=VALUE [key=value ...]

Score anyone's simulation results, from a table with a row for each method and replicate.

settings:
  truth=                      the true value, its column, or the truth.csv of `simlab simulate`
  columns.estimate= .se= .lower= .upper= .method= .replicate=
  by=[n,model]                columns whose groups are scored apart
  baseline=METHOD             the method that the others are compared with
  decimal=point|comma  encoding=  sheet=  out=

examples:
  simlab summarize results.csv truth=0.5
  simlab summarize results.csv truth=-0.5 columns.estimate=theta "by=[n,hazard]" baseline=cox"""

_REPORT = """\
usage: simlab report FOLDER [key=value ...]

Make the tables, figures and report.html again from the results in a folder. Nothing is fitted,
and no code is run from the folder.

settings:
  focus=[{estimand:le,state:healthy}]  the values that it is about
  labels={emc:"Embedded chain"}        names for parts, profiles and swept keys
  jobs=N                               processes that draw

one figure or table of a study or a sweep, in place of the page:
  kind=dots                 or lines, zip, nested_loop, heat_map
  measure=coverage          what the figure shows (default: the bias)
  x=n                       what lines run along: a swept key, scenario, design, age or time
  measures=[bias,coverage]  a table of these, with the methods as columns

examples:
  simlab report runs/first
  simlab report runs/first "focus=[{estimand:le,state:disabled,age:80}]"
  simlab report runs/sizes kind=lines measure=rmse x=n"""

_CHECK = """\
usage: simlab check NAME [FIELD=value ...]

Test that an estimator, given by its name or YAML file, keeps to what a study expects: its keys,
its sums, its random numbers, and clean failures on tiny samples. Each fault gets a line.

settings:
  debug=true                  stop at its first exception, with the traceback

examples:
  simlab check sullivan
  simlab check mine.yaml years=3 debug=true"""

_LIST = """\
usage: simlab list [GROUP | NAME]

Show every experiment, scenario, design and estimator, plugins included. With a name, show its
settings.

examples:
  simlab list
  simlab list estimators
  simlab list sullivan"""

COMMANDS = {
    "run": _RUN,
    "estimate": _ESTIMATE,
    "audit": _AUDIT,
    "plan": _PLAN,
    "simulate": _SIMULATE,
    "summarize": _SUMMARIZE,
    "report": _REPORT,
    "check": _CHECK,
    "list": _LIST,
}
