/* examples/crossing.lus, written directly: a state machine with one step of amber and one of red. */
#include "direct.h"

struct direct_state {
    int light, green_steps;
    bool asked;
};

direct_state *direct_start(void) {
    static direct_state state;
    state = (direct_state){crossing_GREEN, 0, false};
    return &state;
}

int direct_step(direct_state *state, const inputs *in, outputs *out) {
    state->asked |= in->button;
    switch (state->light) {
    case crossing_GREEN:
        if (state->green_steps < 3) {
            state->green_steps++;
        } else if (state->asked) {
            state->light = crossing_AMBER;
        }
        break;
    case crossing_AMBER:
        state->light = crossing_RED;
        state->asked = false;
        break;
    default:
        state->light = crossing_GREEN;
        state->green_steps = 1;
    }
    out->light = state->light;
    out->walk = state->light == crossing_RED;
    return 0;
}

void draw(inputs *in, uint32_t random) {
    in->button = random % 8 == 0;
}
