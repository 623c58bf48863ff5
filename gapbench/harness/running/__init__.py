"""Running an experiment: its jobs, their progress, and the rows that they give."""
