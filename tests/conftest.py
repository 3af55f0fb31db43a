import hypothesis

from vcpop.machine import keep_libraries_to_one_thread

keep_libraries_to_one_thread()
hypothesis.settings.register_profile(
    "vcpop",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("vcpop")
