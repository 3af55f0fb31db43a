"""Binary variables under constraints that send warnings: what the spin glass and K-SAT share.

The energy here counts violated constraints, and y goes with that count. docs/spin-glass.md has the
equations, and docs/sources.md their origin.
"""
