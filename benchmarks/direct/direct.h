/* What each directly written component gives to clock.c.
 * The command line defines NAME and HEADER, which are those of the generated code. */
#include <stdint.h>

#include HEADER

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#define GENERATED(suffix) JOIN(NAME, suffix)

typedef GENERATED(_inputs) inputs;
typedef GENERATED(_outputs) outputs;
typedef struct direct_state direct_state;

/* The state before the first step. */
direct_state *direct_start(void);
/* Returns 0, as the generated step does when all is well. */
int direct_step(direct_state *state, const inputs *in, outputs *out);
/* Turns the inputs of the step before, at first all zero, into the next legal ones. */
void draw(inputs *in, uint32_t random);
