"""The paper recomputed: its experiments, its figures, and each published number beside ours."""
