/* Runs a command, and writes its exit status, wall seconds and peak kilobytes to a file.
 *
 * A child starts with its parent's peak memory, so a Python parent would hide a small program's.
 * The status is -1 after the time limit, and 128 plus the signal after a crash.
 *
 * usage: launch RESULT_FILE SECONDS COMMAND...
 */
#define _DEFAULT_SOURCE
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static volatile sig_atomic_t child, expired;

/* The command has a process group of its own, so that the solvers that it starts end with it. */
static void expire(int signal_number) {
    (void)signal_number;
    expired = 1;
    if (child > 0) kill(-child, SIGKILL);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
    if (argc < 4) return 2;
    long microseconds = (long)(atof(argv[2]) * 1e6);
    struct itimerval limit = {{0, 0}, {microseconds / 1000000, microseconds % 1000000}};
    signal(SIGALRM, expire);
    signal(SIGINT, expire);
    signal(SIGTERM, expire);

    double start = now();
    child = fork();
    if (child < 0) return 2;
    if (child == 0) {
        setpgid(0, 0);
        execvp(argv[3], argv + 3);
        _exit(127);
    }
    setpgid(child, child);
    setitimer(ITIMER_REAL, &limit, NULL);
    int status;
    struct rusage usage;
    while (wait4(child, &status, 0, &usage) < 0) {
        if (errno != EINTR) return 2;
    }
    double seconds = now() - start;
    child = 0;

#ifdef __APPLE__
    usage.ru_maxrss /= 1024;
#endif
    int code = expired ? -1 : WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    FILE *result = fopen(argv[1], "w");
    if (!result) return 2;
    fprintf(result, "%d %.9f %ld\n", code, seconds, usage.ru_maxrss);
    return fclose(result) ? 2 : 0;
}
