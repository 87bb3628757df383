/* examples/reservoir.lus, written directly: order what brings the level back to 3. */
#include "direct.h"

struct direct_state {
    double level, order;
};

direct_state *direct_start(void) {
    static direct_state state;
    state = (direct_state){3.0, 0.0};
    return &state;
}

int direct_step(direct_state *state, const inputs *in, outputs *out) {
    state->level += state->order - in->demand;
    state->order = 3.0 - state->level;
    out->order = state->order;
    return 0;
}

void draw(inputs *in, uint32_t random) {
    in->demand = (random % 129) / 64.0;
}
