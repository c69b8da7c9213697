// SPDX-License-Identifier: GPL-2.0-only
/* What Linux knows of the CPUs: their capacity, their power and how near they are. */
#include <linux/sched/topology.h>
#include <linux/topology.h>

#include "acfs.h"
#include "input_rules.h"

/* Needs no lock. */
u32 acfs_distance(int from, int to)
{
	if (from == to)
		return 0;
	if (cpu_to_node(from) != cpu_to_node(to))
		return ACFS_SAME_NODE + node_distance(cpu_to_node(from), cpu_to_node(to));
	return acfs_cpus_share_cache(from, to) ? ACFS_SAME_CACHE : ACFS_SAME_NODE;
}

static u32 acfs_cpu_capacity(int cpu)
{
	return acfs_arch_capacity(cpu);
}

/* Offline CPUs count too, so that hotplug changes nothing. */
static u32 acfs_highest(u32 rank, u32 (*measure)(int cpu))
{
	u32 highest = 0;
	int cpu;

	for_each_cpu(cpu, &acfs_types->cpus[rank])
		highest = max(highest, measure(cpu));
	return highest;
}

static void acfs_input_capacities(void)
{
	u32 rank, capacities[ACFS_MAX_CORE_TYPES];

	for (rank = 0; rank < acfs_types->count; rank++)
		capacities[rank] = acfs_highest(rank, acfs_cpu_capacity);
	acfs_settle_capacities(capacities, acfs_types->count);
	for (rank = 0; rank < acfs_types->count; rank++) {
		if (capacities[rank] != acfs_world->view.core_types[rank].capacity)
			acfs_input(ACFS_EVENT_CAPACITY, 0, rank, capacities[rank]);
	}
}

static void acfs_input_powers(void)
{
	u32 rank, power_mw;

	for (rank = 0; rank < acfs_types->count; rank++) {
		power_mw = min_t(u32, acfs_highest(rank, acfs_cpu_power_mw), ACFS_MAX_POWER_MW);
		if (power_mw != acfs_world->view.core_types[rank].power_mw)
			acfs_input(ACFS_EVENT_POWER, 0, rank, power_mw);
	}
}

/* At each epoch, since both change when a cpufreq driver is loaded. */
void acfs_input_machine(void)
{
	if (acfs_world->gets[ACFS_INPUT_CAPACITY])
		acfs_input_capacities();
	if (acfs_world->gets[ACFS_INPUT_POWER_MW])
		acfs_input_powers();
}
