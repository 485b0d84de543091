"""Lives in continuous time and their exact values, for `Gompertz` and `LogLinear`."""
