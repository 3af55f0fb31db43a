"""Heavy libraries load late, to keep start-up short, and so may load on any thread."""

import threading

# Two threads that enter one package through different modules can deadlock, or find it half made.
# Whatever may import off the main thread holds this lock, and takes it before Numba's own.
import_lock = threading.RLock()
