"""The figures printed by Lynch and Brown (2006), from the NHIS and the life tables of 2002."""

AGE = 50
PROFILES = {"white": "White", "black": "Black", "black_white_ses": "Black, white SES"}
#: Each quantity's estimand and state.
QUANTITIES = {
    "Total years": ("le", ""),
    "Healthy years": ("le", "healthy"),
    "Healthy share": ("le_share", "healthy"),
}

#: Section 3: the posterior mean and standard deviation at 50, as printed.
POSTERIOR = {
    ("Total years", "white"): ("30.36", "0.92"),
    ("Total years", "black"): ("26.19", "1.02"),
    ("Total years", "black_white_ses"): ("26.19", "1.02"),
    ("Healthy years", "white"): ("24.46", "0.73"),
    ("Healthy years", "black"): ("17.48", "0.76"),
    ("Healthy years", "black_white_ses"): ("19.25", "0.81"),
    ("Healthy share", "white"): ("0.806", "0.004"),
    ("Healthy share", "black"): ("0.668", "0.014"),
    ("Healthy share", "black_white_ses"): ("0.735", "0.013"),
}
#: The per cent of each gap that education and income explain, with its 95% interval.
EXPLAINED = {"Healthy years": (25.5, 21.1, 31.2), "Healthy share": (49.3, 41.1, 59.6)}
#: With age dummies, the mean absolute difference from Sullivan's method, by state and column.
AGAINST_SULLIVAN = {
    ("healthy", "estimate"): 0.014,
    ("disabled", "estimate"): 0.006,
    ("healthy", "se"): 0.001,
}
