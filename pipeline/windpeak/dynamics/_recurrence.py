"""The exact step of an oscillator whose load is linear between samples.

With the pole s, ż = s·z + force and q = Im z / Im s. The recurrence for z is unrolled a block of
samples at a time, which makes it a matrix product. scipy.signal.lfilter gives the same numbers,
but importing it alone takes a tenth of a whole sweep.
"""

import numpy as np

from .._arrays import Array

_BLOCK = 32


def _block_states(gains: Array, decay: complex) -> Array:
    """state[m] = decay·state[m − 1] + gains[m], by doubling the reach at each pass."""
    state, reach = gains.copy(), 1
    while reach < len(state) and abs(decay) > 1e-17:
        state[reach:] += decay * state[:-reach]
        decay, reach = decay * decay, 2 * reach
    return state


def steady_response(force: Array, omega: float, damping: float, dt: float) -> tuple[Array, ...]:
    """q, q̇ and q̈ in q̈ + 2ζωq̇ + ω²q = force, for a force that repeats without end."""
    pole = omega * complex(-damping, np.sqrt(1 - damping**2))
    step, gain = pole * dt, np.expm1(pole * dt) / pole
    now = (gain / dt - 1) / pole  # z[n] = now·load[n] + state[n]
    powers = np.exp(step * np.arange(_BLOCK + 1))
    later = (now * powers[1] + gain - now) * powers[:-1]  # a unit load's trace in later states

    # Straight lines between samples lose sinc²(f·dt) ≈ 1 − (ω·dt)²/12; give it back.
    held = np.convolve(np.r_[force[-1], force, force[0]], [-1 / 12, 7 / 6, -1 / 12], "valid")
    padding = -len(held) % _BLOCK
    blocks = np.r_[np.zeros(padding), held].reshape(-1, _BLOCK)

    gains = blocks @ np.column_stack([later.real, later.imag])[::-1]
    ends = _block_states(gains.view(complex)[:, 0], powers[-1])
    # Every earlier lap leaves its share of the state at the start: this is the lead-in.
    start = ends[-1] / -np.expm1(step * len(held))
    states = np.r_[0, ends[:-1]] + start * np.exp(step * (np.arange(len(ends)) * _BLOCK - padding))

    lag = np.arange(_BLOCK) - np.arange(_BLOCK)[:, None]
    kernel = np.vstack([np.triu(np.r_[now, later][abs(lag)]), powers[:-1], 1j * powers[:-1]])
    given = np.column_stack([blocks, states.real, states.imag])
    displacement, velocity = (
        (given @ ((factor * kernel).imag / pole.imag)).ravel()[padding:] for factor in (1, pole)
    )
    return displacement, velocity, force - 2 * damping * omega * velocity - omega**2 * displacement
