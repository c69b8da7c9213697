// SPDX-License-Identifier: GPL-2.0-only
/* Puts each line of its input, a question and its numbers, to the rules that the kernel and the runner share. */
#include "core_types.h"
#include "input_rules.h"

#define MAX_NUMBERS	128

static u64 numbers[MAX_NUMBERS];

static u32 capacity(int cpu) { return numbers[3 * cpu]; }
static u32 limit_khz(int cpu) { return numbers[3 * cpu + 1]; }
static u32 max_khz(int cpu) { return numbers[3 * cpu + 2]; }
static u32 highest_perf(int cpu) { return 0; }

static void sort_cpus(u32 nr_cpus)
{
	struct acfs_cpu_reader reader = { capacity, limit_khz, max_khz, highest_perf };
	struct acfs_sorted_cpu cpus[MAX_NUMBERS];
	struct acfs_cpu_sort sort = { &reader, cpus, nr_cpus };

	for (u32 cpu = 0; cpu < nr_cpus; cpu++)
		cpus[cpu].cpu = cpu;
	acfs_sort_cpus(&sort);
	for (u32 cpu = 0; cpu < nr_cpus; cpu++)
		printf(" %d", cpus[cpu].rank < 0 ? sort.nr_core_types - 1 : cpus[cpu].rank);
}

static void settle_capacities(u32 count)
{
	u32 capacities[MAX_NUMBERS];

	for (u32 rank = 0; rank < count; rank++)
		capacities[rank] = numbers[rank];
	acfs_settle_capacities(capacities, count);
	for (u32 rank = 0; rank < count; rank++)
		printf(" %u", capacities[rank]);
}

int main(void)
{
	char question[16];
	u32 count;

	while (scanf("%15s %u", question, &count) == 2) {
		for (u32 i = 0; i < count; i++)
			assert(i < MAX_NUMBERS && scanf("%llu", &numbers[i]) == 1);
		if (!strcmp(question, "sort"))
			sort_cpus(count / 3);
		else if (!strcmp(question, "capacities"))
			settle_capacities(count);
		else
			printf(" %llu", acfs_counter_rest_ns(numbers[0], numbers[1], numbers[2]));
		printf("\n");
	}
}
