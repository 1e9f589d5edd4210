"""Running a config: which stages to compute, where their tasks run, and how the run file is kept."""
