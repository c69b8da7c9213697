// SPDX-License-Identifier: MIT
/* Busy threads that the policy leaves free. Both scenarios need `probe holdOn=fastestIfTagged`. */
#include "torture.h"

static pid_t spawn_held(void)
{
	pid_t thread = spawn(spin);

	put(CONTROL "tag", "%d 1", thread);
	return thread;
}

static int cpus_used(const pid_t *threads, int count)
{
	uint64_t cpus = 0;

	while (count--)
		cpus |= 1ULL << task_of(threads[count]).cpu;
	return __builtin_popcountll(cpus);
}

/* A free thread has one of two big cores to itself, two held ones share the other, and the small cores idle. */
void making_way(void)
{
	pid_t threads[] = { spawn(spin), spawn_held(), spawn_held() };
	int64_t start_ns, longest_ns = 0;

	/* Keeps epochs at their full pace while the threads are pinned. */
	put(CONTROL "light_epoch_ms", "1");
	for (int round = 0; round < rounds; round++) {
		for (size_t i = 0; i < COUNT_OF(threads); i++)
			must(set_affinity(threads[i], i ? 2 : 1));
		sleep_ns(150 * NS_PER_MS);
		for (size_t i = 0; i < COUNT_OF(threads); i++)
			must(set_affinity(threads[i], i ? core_types[0] : all_cpus));
		start_ns = clock_ns(CLOCK_MONOTONIC);
		while (cpus_used(threads, COUNT_OF(threads)) < 3 && clock_ns(CLOCK_MONOTONIC) - start_ns < NS_PER_SECOND)
			sleep_ns(NS_PER_MS);
		longest_ns = MAX(longest_ns, clock_ns(CLOCK_MONOTONIC) - start_ns);
		await_epochs(2);
		check(row_of(threads[0]).managed && !row_of(threads[0]).held);
		check(affinity_of(threads[0]) == all_cpus);
	}
	put(CONTROL "light_epoch_ms", "220");
	report("longestMs", longest_ns / 1e6);
}

static double epochs_in_a_second(void)
{
	long long before;

	sleep_ns(NS_PER_SECOND);
	before = status_of("epochs");
	sleep_ns(NS_PER_SECOND);
	return status_of("epochs") - before;
}

void free_pace(void)
{
	spawn(spin);
	report("allFree", epochs_in_a_second());
	spawn_held();
	report("oneHeld", epochs_in_a_second());
}
