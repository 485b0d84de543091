"""What the pages share: choosing rows, wording, tables of scores, and figures."""
