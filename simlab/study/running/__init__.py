"""From plans to stored estimates: the replicate loop, and who runs which part of it when."""
