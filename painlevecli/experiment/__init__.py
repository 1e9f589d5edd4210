"""The stage graph: what depends on what, what is cached, and where tasks run."""
