/* examples/rate_limiter.lus, written directly: move by the gap, clamped to the rate. */
#include "direct.h"

struct direct_state {
    int64_t command;
};

direct_state *direct_start(void) {
    static direct_state state;
    state = (direct_state){0};
    return &state;
}

int direct_step(direct_state *state, const inputs *in, outputs *out) {
    if (!in->hold) {
        const int64_t gap = in->target - state->command;
        state->command += gap > 5 ? 5 : gap < -5 ? -5 : gap;
    }
    out->command = state->command;
    return 0;
}

void draw(inputs *in, uint32_t random) {
    if (random % 16 == 0) in->target = (int64_t)((random >> 8) % 81) - 40;
    in->hold = (random >> 4) % 8 == 0;
}
