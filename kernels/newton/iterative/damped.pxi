# The line search where the objective is smooth on the support, but not quadratic.
#
# A block whose radial part reaches zero on the way is left at zero, while the others go on.
#
# Uses: newton/iterative/blocks, newton/support

cdef enum Step:
    WHOLE, DROPPING, SHORTENED, REFUSED  # a dropping one ends where a block reaches zero

cdef enum:
    MOST_TRIALS = 40  # each about halves the step, and damping makes one at most 1e10 too long


cdef int search_back(SupportSolver solver, Blocks blocks) except -1 nogil:
    """Backtracks along `direction`, through the times at which blocks reach zero first."""
    cdef int b
    cdef double time = 1, crossing, inward
    cdef Step kind = WHOLE
    for b in range(blocks.count):
        inward = -blocks.radial(b, &solver.direction[0])
        solver.crossings[b].time = blocks.norms[b] / inward if inward > 0 else INFINITY
    for _ in range(MOST_TRIALS):
        plan_move(solver, blocks, time)
        if solver.try_move(&blocks.features[0], blocks.size):
            return kind
        crossing = typical_crossing(solver.crossings, blocks.count, time)
        kind = DROPPING if crossing > 0 else SHORTENED
        time = crossing if crossing > 0 else time / 2
        solver.poll(blocks.size)
    return REFUSED


cdef void plan_move(SupportSolver solver, Blocks blocks, double time) noexcept nogil:
    """The move to `time`, with the free coefficients' answer to it, and its image."""
    cdef int a, b, k
    for b in range(blocks.count):
        for k in range(blocks.starts[b], blocks.starts[b + 1]):
            solver.move[k] = time * solver.direction[k]
            if solver.crossings[b].time <= time:
                solver.move[k] = -solver.beta[blocks.features[k]]
    solver.X.combine(&blocks.features[0], blocks.size, &solver.move[0], &solver.image[0])
    solver.loss.rows.absorb(&solver.image[0])
    memset(&solver.free_move[0], 0, solver.X.n_free * sizeof(double))
    for a in range(solver.loss.rows.count):
        solver.free_move[solver.loss.rows.moving[a]] = solver.loss.rows.shifts[a]


cdef double typical_crossing(const Crossing* crossings, int count, double before) noexcept nogil:
    """Of the crossings before a time, the last that is not above their mean. Zero if none."""
    cdef int b, earlier_ones = 0
    cdef double total = 0, found = before
    for b in range(count):
        if crossings[b].time < before:
            total, earlier_ones = total + crossings[b].time, earlier_ones + 1
            found = min(found, crossings[b].time)
    if not earlier_ones:
        return 0
    for b in range(count):
        if found < crossings[b].time <= total / earlier_ones and crossings[b].time < before:
            found = crossings[b].time
    return found
