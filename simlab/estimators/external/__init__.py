"""Methods that are written in R, or are any other program."""
