// SPDX-License-Identifier: MIT
/* Two threads that change core type in the same epoch. */
#include "torture.h"

/* Counts, by ftrace, how often a CPU falls idle while there is a hog for each and the policy swaps them. */
void swapping(void)
{
	int idlings = 0;
	long long moves;

	for (int i = 0; i < cpu_count; i++)
		put(CONTROL "sf", "%d 3", spawn(spin));
	sleep_ns(NS_PER_SECOND);
	close(must(open(TRACING "trace", O_WRONLY | O_TRUNC)));
	put(TRACING "events/sched/sched_switch/filter", "next_pid == 0");
	put(TRACING "events/sched/sched_switch/enable", "1");
	moves = status_of("moves");
	sleep_ns(rounds * NS_PER_SECOND);
	report("moves", status_of("moves") - moves);
	put(TRACING "events/sched/sched_switch/enable", "0");
	put(TRACING "events/sched/sched_switch/filter", "0");
	for (char *at = read_text(TRACING "trace"); (at = strstr(at, "sched_switch: ")); at++)
		idlings++;
	report("idlings", idlings);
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
