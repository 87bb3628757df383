/* Prints the nanoseconds of one generated step and of one direct step, on the same trace.
 *
 * Both steps are calls into another object file. The trace is too long for a branch predictor to learn.
 */
#define _POSIX_C_SOURCE 199309L
#include "direct.h"

#include <stdio.h>
#include <time.h>

enum { STEPS = 1 << 17, ROUNDS = 200 };

static inputs trace[STEPS];

static double nanoseconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* Fails if the trace breaks an assumption. */
static int make_trace(void) {
    GENERATED(_state) state;
    outputs out;
    uint64_t random = 1;
    GENERATED(_init)(&state);
    for (int i = 0; i < STEPS; i++) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        if (i > 0) trace[i] = trace[i - 1];
        draw(&trace[i], (uint32_t)(random >> 32));
        if (GENERATED(_check_inputs)(&state, &trace[i]) || GENERATED(_step)(&state, &trace[i], &out)) return 1;
    }
    return 0;
}

int main(void) {
    double generated = 1e18, direct = 1e18;
    int status = make_trace();
    for (int round = 0; round < ROUNDS; round++) {
        GENERATED(_state) state;
        direct_state *other = direct_start();
        outputs out;
        GENERATED(_init)(&state);
        double start = nanoseconds();
        for (int i = 0; i < STEPS; i++) status |= (int)GENERATED(_step)(&state, &trace[i], &out);
        double middle = nanoseconds();
        for (int i = 0; i < STEPS; i++) status |= direct_step(other, &trace[i], &out);
        double end = nanoseconds();
        if (middle - start < generated) generated = middle - start;
        if (end - middle < direct) direct = end - middle;
    }
    printf("%f %f\n", generated / STEPS, direct / STEPS);
    return status;
}
