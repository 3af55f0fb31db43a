import signal

import hypothesis

from vcpop.system.blas import keep_libraries_to_one_thread

keep_libraries_to_one_thread()
# A shell ignores SIGINT in a background job, and the jobs that the tests interrupt would too.
signal.signal(signal.SIGINT, signal.default_int_handler)
hypothesis.settings.register_profile(
    "vcpop",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("vcpop")
