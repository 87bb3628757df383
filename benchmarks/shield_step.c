/* Times the step of a shield or a monitor on rows of inputs and outputs.
 *
 * The command line defines NAME, and DRIVER as the generated program, whose tables this uses.
 * Rows are arrays of `union value`. Without an argument it reads rows, and prints the nanoseconds of
 * a step. With one, a shield writes rows that it lets pass, from random legal inputs.
 */
#define _POSIX_C_SOURCE 199309L
#define main driver
#include DRIVER
#undef main

#include <time.h>

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#define OWN(suffix) JOIN(NAME, suffix)

enum { WIDTH = COUNT(inputs), STEPS = 1 << 12, TRIES = 1 << 12, ROUNDS = 200 };

static OWN(_inputs) trace[STEPS];
static OWN(_outputs) out;
static OWN(_state) state;
static union value row[WIDTH + COUNT(outputs) + 1];

static double nanoseconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static void change(long place) {
    const int number = rand() % 2 ? rand() % 21 - 10 : rand() % 3;
    int values = 0;
    while (inputs[place].values && inputs[place].values[values]) values++;
    if (inputs[place].kind == REAL) row[place].real = number / (double)(1 + rand() % 2 * 7);
    else row[place].integer = inputs[place].kind == INTEGER ? number : rand() % (values ? values : 2);
}

/* It ends where no legal input is found, or the step overflows. */
static void draw(void) {
    for (int step = 0, tries = 0; step < STEPS && tries < TRIES; tries++) {
        const OWN(_state) before = state;
        for (long place = 0; place < WIDTH; place++) {
            if (rand() % 2) change(place);
        }
        pack(trace, row);
        if (OWN(_check_inputs)(&state, trace)) continue;
        if (OWN(_step)(&state, trace, &out)) return;
        unpack(&out, row + WIDTH - COUNT(outputs));
        pack(trace, row);
        state = before;
        if (OWN(_step)(&state, trace, &out)) return;
        fwrite(row, sizeof *row, WIDTH, stdout);
        step++, tries = 0;
    }
}

int main(int count, char **arguments) {
    int steps = 0, status = 0;
    double best = 1e18;
    (void)arguments;
    OWN(_init)(&state);
    if (count > 1) return draw(), 0;
    while (steps < STEPS && fread(row, sizeof *row, WIDTH, stdin) == WIDTH) pack(&trace[steps++], row);
    for (int round = 0; round < ROUNDS; round++) {
        OWN(_init)(&state);
        const double start = nanoseconds();
        for (int i = 0; i < steps; i++) status |= (int)OWN(_step)(&state, &trace[i], &out);
        const double taken = nanoseconds() - start;
        if (taken < best) best = taken;
    }
    printf("%d %f\n", steps, best / (steps ? steps : 1));
    return status;
}
