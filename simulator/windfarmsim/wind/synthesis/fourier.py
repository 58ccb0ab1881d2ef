"""Inverse real FFTs by FFTW."""

import threading

import numpy as np
import pyfftw

from windfarmsim.arrays import Array

_BLOCK = 2**16  # samples transformed at a time, so that scaling and transform stay in the cache
_KEPT_PLANS = 8
_local = threading.local()  # a plan owns its buffers, so threads cannot share one


def block_rows(length: int, rows: int) -> int:
    """How many rows of `length` samples to work on at a time, in blocks of about equal size."""
    blocks = -(-rows // max(1, _BLOCK // length))
    return -(-rows // blocks)


def _plan(rows: int, length: int) -> pyfftw.FFTW:
    plans = vars(_local).setdefault("plans", {})
    if (rows, length) not in plans:
        if len(plans) >= _KEPT_PLANS:
            plans.clear()
        # FFTW_MEASURE would take seconds, and make the last bits of a result depend on its timings.
        plans[rows, length] = pyfftw.FFTW(
            pyfftw.zeros_aligned((rows, length // 2 + 1), "complex64"),
            pyfftw.empty_aligned((rows, length), "float32"),
            direction="FFTW_BACKWARD",
            flags=("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT"),
        )
    return plans[rows, length]


def inverse_transform(terms: list[tuple[Array, Array]], index: Array, length: int, out: Array) -> None:
    """Fill each row of `out` with the first samples of an unnormalised inverse FFT of `length`.

    Row i transforms the sum over `terms` of coefficients[i] · amplitude[index[i]]; missing bins are zero.
    """
    rows = block_rows(length, len(out))
    plan = _plan(rows, length)
    (coefficients, amplitude), *others = terms
    bins = coefficients.shape[1]
    for start in range(0, len(out), rows):
        block = slice(start, start + rows)
        count = len(out[block])
        classes = index[block] if len(amplitude) > 1 else slice(None)
        spectrum = plan.input_array[:count, :bins]
        np.multiply(coefficients[block], amplitude[classes], out=spectrum)
        for more, more_amplitude in others:
            spectrum += more[block] * more_amplitude[classes]
        plan.input_array[:count, bins:] = 0
        plan.input_array[count:] = 0
        plan.execute()
        out[block] = plan.output_array[:count, : out.shape[1]]
