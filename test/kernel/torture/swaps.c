// SPDX-License-Identifier: MIT
/* Two threads that change core type in the same epoch. */
#include "torture.h"

static int idlings_over(int64_t ns)
{
	int idlings = 0;

	start_tracing("sched_switch", "next_pid == 0");
	sleep_ns(ns);
	for (char *at = stop_tracing("sched_switch"); (at = strstr(at, "sched_switch: ")); at++)
		idlings++;
	return idlings;
}

/* Counts how often a CPU falls idle while there is a hog for each and the policy swaps them. */
void swapping(void)
{
	long long moves;

	/* With no hogs yet, this sleep idles a CPU. That shows that ftrace is counting. */
	report("idlingsWithoutHogs", idlings_over(50 * NS_PER_MS));
	for (int i = 0; i < cpu_count; i++)
		put(CONTROL "sf", "%d 3", spawn(spin));
	sleep_ns(NS_PER_SECOND);
	moves = status_of("moves");
	report("idlings", idlings_over(rounds * NS_PER_SECOND));
	report("moves", status_of("moves") - moves);
}

/* Under `probe holdOn=alternate`, two threads are often found on one CPU of the core type that they are both sent to. */
void strays(void)
{
	pid_t hogs[] = { spawn(spin), spawn(spin) };
	long long moves = status_of("moves");

	for (int turn = 0; turn < 500 * rounds; turn++) {
		for (size_t i = 0; i < COUNT_OF(hogs); i++)
			must(set_affinity(hogs[i], 1ULL << (turn / 50 % cpu_count)));
		for (size_t i = 0; i < COUNT_OF(hogs); i++)
			must(set_affinity(hogs[i], all_cpus));
		sleep_ns(NS_PER_MS);
	}
	report("moves", status_of("moves") - moves);
}
