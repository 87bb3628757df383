/* Uses the whole interface of generated C. Positional initializers and a switch without a default
 * make a new, moved or missing member an error. */

#include <assert.h>

#include "plant.h"

#ifdef EXACT
#define HALF {1, 2}
#define IS_QUARTER(value) ((value).numerator * 4 == (value).denominator)
typedef plant_real real;
#else
#define HALF 0.5
#define IS_QUARTER(value) ((value) == 0.25)
typedef double real;
#endif

static int number(plant_status status) {
    switch (status) {
    case plant_OK: return 0;
    case plant_OVERFLOW: return 1;
    case plant_BAD_INPUT: return 2;
    }
    return -1;
}

int main(void) {
    void (*init)(plant_state *) = plant_init;
    plant_status (*step)(plant_state *, const plant_inputs *, plant_outputs *) = plant_step;
    plant_status (*check)(const plant_state *, const plant_inputs *) = plant_check_inputs;
    plant_inputs in = {true, 3, {1, HALF}, {0, 2}};
    plant_outputs out = {plant_IDLE, 0, {0, HALF}, {false, false}};
    plant_state state, copy;
    const plant_phase *phase = &out.state;
    const plant_point *next = &out.next;
    const int64_t *level = &in.level, *total = &out.total;
    const real *y = &next->y;
    const bool *flags = out.flags;

    assert(plant_OK == 0 && plant_OVERFLOW == 1 && plant_BAD_INPUT == 2);
    assert(plant_IDLE == 0 && plant_BUSY == 1);
    init(&state);
    assert(number(check(&state, &in)) == 0 && number(step(&state, &in, &out)) == 0);
    assert(*phase == plant_BUSY && *total == *level && next->x == 3 && IS_QUARTER(*y));
    assert(flags[0] && !flags[1]);

    in.at.x = INT64_MAX;
    assert(step(&state, &in, &out) == plant_OVERFLOW && *total == 3);
    in.at.x = 0;
    in.go = false;
    copy = state;
    assert(step(&copy, &in, &out) == plant_OK && *total == 6 && flags[1]);
    in.taps[0] = -1;
    assert(check(&state, &in) == plant_BAD_INPUT);
    return 0;
}
