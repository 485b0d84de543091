"""Tables 2A to 4 of Cai, Lubitz, Hayward, Saito, Hagedorn and Crimmins, as published."""

#: Each profile's sex and race, as Table 2A codes them.
PROFILES = {"white_men": (0, 0), "black_men": (0, 1), "white_women": (1, 0), "black_women": (1, 1)}
#: The order of Tables 3 and 4, in simlab's labels and in the paper's.
STATES = {"": "Total", "healthy": "Active", "disabled": "Disabled"}
TERMS = ("Intercept", "age", "sex", "race")
AGE = 65

# Table 2A.
MONTHLY = {
    ("healthy", "disabled"): (-9.1406, 0.0619, 0.1795, 0.1893),
    ("healthy", "dead"): (-12.8755, 0.0856, -0.5982, 0.2458),
    ("disabled", "healthy"): (0.8304, -0.0550, -0.1152, -0.0885),
    ("disabled", "dead"): (-9.3780, 0.0677, -0.5077, 0.0399),
}
ANNUAL = {
    ("healthy", "disabled"): (-7.3928, 0.0694, 0.2512, 0.2111),
    ("healthy", "dead"): (-11.2588, 0.1057, -0.4657, 0.3014),
    ("disabled", "healthy"): (4.3649, -0.0661, -0.1971, -0.1360),
    ("disabled", "dead"): (-6.7215, 0.0702, -0.5842, 0.0208),
}

#: Table 2B: per cent disabled at 65.
PREVALENCE = {
    "white_men": {"observed": 14.16, "period": 1.52, "smoothed": 10.84},
    "black_men": {"observed": 12.04, "period": 9.87, "smoothed": 13.73},
    "white_women": {"observed": 16.88, "period": 9.53, "smoothed": 14.27},
    "black_women": {"observed": 20.61, "period": 12.45, "smoothed": 22.05},
}

#: For each of `STATES`: IMaCh's years, its standard error, the bootstrap's, and the design effect.
TABLE_3 = {
    "white_men": (
        (16.52, 0.248, 0.285, 1.32),
        (13.35, 0.213, 0.244, 1.31),
        (3.17, 0.100, 0.122, 1.49),
    ),
    "black_men": (
        (15.01, 0.589, 0.678, 1.33),
        (11.70, 0.476, 0.591, 1.54),
        (3.31, 0.244, 0.259, 1.13),
    ),
    "white_women": (
        (19.04, 0.236, 0.248, 1.10),
        (13.81, 0.186, 0.229, 1.52),
        (5.23, 0.127, 0.168, 1.75),
    ),
    "black_women": (
        (17.58, 0.546, 0.641, 1.38),
        (12.11, 0.434, 0.550, 1.61),
        (5.47, 0.324, 0.327, 1.02),
    ),
}

#: The ``term`` of each block of Table 4, and its heading.
STATISTICS = {"": "Mean", "0.25": "25th percentile", "0.5": "Median", "0.75": "75th percentile"}
#: SPACE's years for each of `STATISTICS` and `STATES`, and under them their bootstrap errors.
TABLE_4 = {
    "white_men": (
        (15.9, 12.9, 3.0, 10.5, 8.5, 1.0, 16.5, 13.0, 2.0, 21.5, 17.5, 4.5),
        (0.13, 0.16, 0.10, 0.43, 0.25, 0.00, 0.43, 0.41, 0.00, 0.00, 0.00, 0.25),
    ),
    "black_men": (
        (14.5, 11.3, 3.2, 8.5, 6.5, 1.0, 14.5, 11.5, 2.5, 19.5, 15.5, 5.0),
        (0.63, 0.66, 0.26, 0.50, 0.44, 0.00, 0.50, 0.71, 0.25, 0.50, 0.74, 0.43),
    ),
    "white_women": (
        (18.3, 13.4, 5.0, 12.5, 8.5, 2.0, 18.5, 13.5, 4.0, 24.5, 17.5, 7.0),
        (0.22, 0.16, 0.18, 0.43, 0.22, 0.00, 0.43, 0.00, 0.41, 0.43, 0.00, 0.41),
    ),
    "black_women": (
        (17.0, 11.5, 5.5, 11.5, 7.5, 2.0, 17.5, 11.5, 4.5, 22.5, 15.5, 8.0),
        (0.33, 0.37, 0.14, 0.83, 1.12, 0.22, 0.83, 0.55, 0.00, 0.43, 0.25, 0.22),
    ),
}
