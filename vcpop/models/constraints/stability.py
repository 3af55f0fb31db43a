"""Chains that each carry one disturbance through fresh neighbourhoods, resampled by weight.

The growth of their mean weight in one step is the gain. A chain is the survey of its last warning,
with the share of its bug that lies between u = 0 and +1. Where there are no warnings it is an r.
"""

import math

import numpy as np

from vcpop.models.binary import log_add, softplus
from vcpop.models.constraints.rule import Rule
from vcpop.models.constraints.surveys import (
    CHAIN_COLUMNS,
    DOWN,
    FAR_DOWN,
    FAR_UP,
    FREE,
    R_FREE,
    UP,
    UP_SHARE,
    WEIGHT,
    Bug,
    Settings,
    members,
)
from vcpop.simd.jit import helper
from vcpop.simd.streams import Bits, below, draw, uniform


@helper
def _bug_of_field(old: np.ndarray, others: np.ndarray, q: float, flip: bool) -> Bug:
    """Add the chain's warning, mirrored if `flip`, to the field of the variable's other ones."""
    silent = old[FREE]
    minus, plus = (old[UP], old[DOWN]) if flip else (old[DOWN], old[UP])
    share = 1.0 - old[UP_SHARE] if flip else old[UP_SHARE]
    bug_up = share * others[FREE] + (1.0 - share) * math.sqrt(q) * others[UP]
    bug_down = (1.0 - share) * others[FREE] + share * math.sqrt(q) * others[DOWN]
    up = (others[UP] + others[FAR_UP]) * (silent + plus) + others[FREE] * plus
    down = (others[DOWN] + others[FAR_DOWN]) * (silent + minus) + others[FREE] * minus
    up, down = up + q * minus * others[FAR_UP], down + q * plus * others[FAR_DOWN]
    free = others[FREE] * silent + q * (minus * others[UP] + plus * others[DOWN])
    return Bug(down, free, up, bug_down, bug_up)


@helper
def _resample(candidates: np.ndarray, chains: np.ndarray, stream: Bits) -> float:
    """Systematic resampling; returns the mean weight."""
    count, whole = chains.shape[0], 0.0
    for index in range(count):
        whole += candidates[index, WEIGHT]
    stream, bits = draw(stream)
    offset, source, reached = uniform(bits), 0, candidates[0, WEIGHT]
    for index in range(count):
        while source < count - 1 and reached < (index + offset) * whole / count:
            source += 1
            reached += candidates[source, WEIGHT]
        for column in range(CHAIN_COLUMNS):
            chains[index, column] = candidates[source, column]
    return whole / count


@helper
def _follow_bug(
    old: np.ndarray,
    others: np.ndarray,
    fields: np.ndarray,
    rule: Rule,
    q: float,
    new: np.ndarray,
    stream: Bits,
) -> Bits:
    against = 1.0
    for _ in range(rule.arity - 2):
        stream, bits = draw(stream)
        other = below(bits, members(fields))
        against *= min(fields[UP, other] + fields[FAR_UP, other], 1.0)
    stream, bits = draw(stream)
    rule.pass_bug(_bug_of_field(old, others, q, below(bits, 2) == 1), against, new)
    return stream


@helper
def _follow_variance(
    r: float, others_r: float, fields: np.ndarray, arity: int, new: np.ndarray, stream: Bits
) -> Bits:
    """The Kesten-Stigum step of clauses that send no warning: the weight is (dr/dR)^2."""
    stream, bits = draw(stream)
    field = others_r + (2 * below(bits, 2) - 1) * r
    log_violate, log_satisfy = -softplus(-field), -softplus(field)
    for _ in range(arity - 2):
        stream, bits = draw(stream)
        other = np.float64(fields[R_FREE, below(bits, members(fields))])
        log_satisfy = log_add(log_satisfy, log_violate - softplus(other))
        log_violate -= softplus(-other)
    new[FREE] = log_satisfy
    new[WEIGHT] = math.exp(2 * (log_violate - softplus(field) - log_satisfy))
    return stream


@helper
def advance_chains(
    chains: np.ndarray,
    others: np.ndarray,
    fields: np.ndarray,
    has_warnings: bool,
    rule: Rule,
    settings: Settings,
    candidates: np.ndarray,
    stream: Bits,
) -> float:
    """One step of every chain, and the gain that it shows."""
    for index in range(chains.shape[0]):
        old, met, new = chains[index], others[:, index], candidates[index]
        if has_warnings:
            stream = _follow_bug(old, met, fields, rule, settings.q, new, stream)
        else:
            stream = _follow_variance(old[FREE], met[R_FREE], fields, rule.arity, new, stream)
    return settings.branches * _resample(candidates, chains, stream)
