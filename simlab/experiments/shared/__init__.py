"""What the experiments share: looking up a score, and putting it in words, tables and figures."""
