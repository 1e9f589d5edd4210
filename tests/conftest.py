"""Settings for all tests: random tests are seeded, and none is timed."""

from hypothesis import HealthCheck, settings

from dask_cluster import dask_cluster  # noqa: F401 (a fixture for every test)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
