// SPDX-License-Identifier: GPL-2.0-only
/*
 * Programs for acfs-run to steer in a guest. Work is counted in units of 50,000
 * instructions, and each unit ends with a look at the mask. Those that work print
 * "MODE SECONDS UNITS NARROWED_LOOKS UNITS_ON_BIG WAITED_SECONDS".
 */
#define _GNU_SOURCE
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CPUS		4
#define BIG_CPUS	2
/* About, on a big core of four. */
#define UNITS_PER_MS	4.8

static struct tally {
	_Atomic long units, narrowed, on_big;
} *tally;

static double began;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

static int count_cpus(void)
{
	cpu_set_t mask;

	sched_getaffinity(0, sizeof(mask), &mask);
	return CPU_COUNT(&mask);
}

static void work(double ms)
{
	for (int unit = 0; unit < ms * UNITS_PER_MS; unit++) {
		/* The guest's clock counts these like any others, and QEMU runs them for free. */
		for (int i = 0; i < 100; i++)
			__asm__ volatile(".rept 497\nnop\n.endr");
		tally->units++;
		tally->narrowed += count_cpus() < CPUS;
		tally->on_big += sched_getcpu() < BIG_CPUS;
	}
}

static void step(double ms)
{
	if (!fork()) {
		work(ms);
		_exit(0);
	}
	wait(NULL);
}

static void work_until(double seconds, const char *mode, double ms)
{
	while (now() - began < seconds) {
		if (!strcmp(mode, "script"))
			step(ms);
		else
			work(ms);
		if (!strcmp(mode, "napper"))
			usleep(2000);
	}
}

/* Linux moves no running thread down, so it starts on a small core. */
static void clamp(unsigned int min, unsigned int max)
{
	/* The last two fields of struct sched_attr, with the flags that keep all else. */
	unsigned int attr[14] = { sizeof(attr), [2] = 0x78, [12] = min, max };
	cpu_set_t whole, small = { };

	CPU_SET(CPUS - 1, &small);
	if (sched_getaffinity(0, sizeof(whole), &whole) || sched_setaffinity(0, sizeof(small), &small) ||
	    syscall(SYS_sched_setattr, 0, attr, 0) || sched_setaffinity(0, sizeof(whole), &whole))
		exit(1);
}

static int save_and_restore(void)
{
	cpu_set_t saved, one = { };

	CPU_SET(0, &one);
	sched_getaffinity(0, sizeof(saved), &saved);
	sched_setaffinity(0, sizeof(one), &one);
	work(30);
	sched_setaffinity(0, sizeof(saved), &saved);
	work(30);
	return count_cpus();
}

static double waited_seconds(void)
{
	FILE *file = fopen("/proc/self/schedstat", "r");
	double ns;

	return file && fscanf(file, "%*f %lf", &ns) == 1 ? ns / 1e9 : -1;
}

int main(int argc, char **argv)
{
	const char *mode = argv[1];
	double first = argc > 2 ? atof(argv[2]) : 0, second = argc > 3 ? atof(argv[3]) : 1;

	began = now();
	tally = mmap(NULL, sizeof(*tally), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	/* These three work for MS, and print how many CPUs they then find. */
	if (!strcmp(mode, "openmp") || !strcmp(mode, "count") || !strcmp(mode, "restore")) {
		work(first);
		printf("%d\n", *mode == 'o' ? omp_get_max_threads() : *mode == 'c' ? count_cpus() : save_and_restore());
		return 0;
	}
	if (!strcmp(mode, "fixed")) {		/* SECONDS_ALONE */
		work(1000 * first);
	} else if (!strcmp(mode, "team")) {	/* SECONDS THREADS */
#pragma omp parallel num_threads((int)second)
		work_until(first, mode, 1);
	} else if (!strcmp(mode, "clamped")) {	/* SECONDS MIN MAX */
		clamp(second, atoi(argv[4]));
		work_until(first, mode, 1);
	} else {				/* hog SECONDS; script or napper SECONDS MS_OF_WORK */
		work_until(first, mode, second);
	}
	printf("%s %.3f %ld %ld %ld %.3f\n", mode, now() - began, tally->units, tally->narrowed, tally->on_big,
	       waited_seconds());
	return 0;
}
