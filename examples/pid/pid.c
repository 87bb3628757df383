/* A PID controller holds a tank at 950 litres. It knows nothing of the contract.
 *
 * Reads what the users draw at each step, and prints a log. With the argument `shield`, each
 * command passes through the shield first.
 */
#include <stdio.h>
#include <string.h>

#include "tank_shield.h"

struct pid {
    double integral;
    double last_error;
    int64_t last_flow;
};

static double clamp(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* It respects the pump's range and rate, as any real controller would. */
static int64_t control(struct pid *pid, int64_t level)
{
    const double error = 950.0 - (double)level;
    pid->integral = clamp(pid->integral + 0.002 * error, 0.0, 12.0);
    const double wish = 0.06 * error + pid->integral + 0.1 * (error - pid->last_error);
    const double last = (double)pid->last_flow;
    pid->last_error = error;
    return (int64_t)(clamp(clamp(wish, last - 1.0, last + 1.0), 0.0, 20.0) + 0.5);
}

int main(int count, char **arguments)
{
    const bool is_shielded = count > 1 && strcmp(arguments[1], "shield") == 0;
    struct pid pid = {5.0, 650.0, 5};
    tank_shield_state shield;
    tank_shield_init(&shield);

    int64_t level = 300;
    int drawn;
    if (scanf("%*s") == EOF) {
        return 2;
    }
    puts("level,flow,corrected");
    while (scanf("%d", &drawn) == 1) {
        const tank_shield_inputs in = {.level = level, .proposed = {.flow = control(&pid, level)}};
        tank_shield_outputs out = {.flow = in.proposed.flow};
        if (is_shielded && tank_shield_step(&shield, &in, &out) != tank_shield_OK) {
            return 3;
        }
        printf("%lld,%lld,%d\n", (long long)level, (long long)out.flow, out.corrected);
        pid.last_flow = out.flow;
        level += out.flow - drawn;
    }
    return 0;
}
