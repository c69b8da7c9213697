/*
 * uneven SECONDS SF: work that takes SECONDS of CPU time on CPU 0, and SF times as long on any other. So a symmetric
 * machine can stand in for one with a big core.
 */
#define _GNU_SOURCE
#include <sched.h>
#include <stdlib.h>
#include <time.h>

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
	double before = 0;

	if (argc != 3)
		return 2;
	for (double left = atof(argv[1]), sf = atof(argv[2]); left > 0;) {
		double now;

		/* Cheap for an emulator, which lets its other CPUs run only at the hint. */
		for (int i = 0; i < 400; i++)
			__asm__ volatile(".rept 500\nnop\n.endr");
#ifdef __aarch64__
		__asm__ volatile("yield");
#endif
		now = cpu_seconds();
		left -= (now - before) / (sched_getcpu() ? sf : 1);
		before = now;
	}
	return 0;
}
