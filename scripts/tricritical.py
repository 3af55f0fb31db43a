"""The mean degree at which the transition of Poisson graphs turns discontinuous.

    python scripts/tricritical.py

At the Kesten-Stigum temperature, one step multiplies a small overlap q by 1 + a q. The transition
is discontinuous where a > 0. This prints the kind that vcpop finds on either side.
"""

import vcpop

DEGREES = (26.5, 27.0, 27.1, 27.2, 27.3, 27.4, 27.5, 28.0)

if __name__ == "__main__":
    frame = vcpop.sweep("transitions", c=DEGREES, tol=1e-6, progress=False)
    print(frame[["c", "transition", "t_dynamic", "t_kesten_stigum"]].to_string(float_format="%.7f"))
