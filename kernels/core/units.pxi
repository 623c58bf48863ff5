# The way back from the kernels' coefficients to the caller's.

@cython.final
cdef class Units:
    """The caller's coefficients are scales·β, but for the unpenalised `columns`.

    Theirs, followed by the intercept, are start + mixing @ b − offsets.T @ β.
    """

    cdef const double[::1] scales  # None if all are 1
    cdef readonly const int32_t[::1] columns
    cdef const double[::1] start
    cdef const double[:, ::1] mixing, offsets

    def __init__(self, scales, columns, start, mixing, offsets):
        self.scales, self.columns, self.start = scales, columns, start
        self.mixing, self.offsets = mixing, offsets

    cdef int restore(
        self, int32_t* features, double* values, int count, const double* free, double* intercept
    ) noexcept nogil:
        """Converts a support in place, which must have room for `columns`. Returns its size."""
        cdef int a, k, size = count, last = self.columns.shape[0]
        cdef double value
        for a in range(last + 1):
            value = self.start[a]
            for k in range(self.mixing.shape[1]):
                value += self.mixing[a, k] * free[k]
            for k in range(count):
                value -= self.offsets[features[k], a] * values[k]
            if a == last:
                intercept[0] = value
            elif value != 0:
                features[size], values[size] = self.columns[a], value
                size += 1
        for k in range(count if self.scales is not None else 0):
            values[k] *= self.scales[features[k]]
        return size
