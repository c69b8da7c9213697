// SPDX-License-Identifier: GPL-2.0-only
/*
 * What each epoch's poll found on each CPU. From that come the cores that the
 * policy can count on, and the best CPU of a core type for one more thread.
 */
#include <linux/sched/rt.h>
#include <linux/string.h>
#include <linux/topology.h>

#include "acfs.h"

struct acfs_load {
	u64 unmanaged_ns;
	u32 runnable;
	u32 occupants;	/* of the runnable: held threads, and free ones that want a CPU */
	bool hogged;
};

static struct acfs_load acfs_loads[NR_CPUS];

/* The highest shares among this epoch's runnable threads. */
static u32 acfs_top_held_share, acfs_top_free_share;
/* The share of the work that the policy has to place, as of the last epoch. */
static u32 acfs_rival_share;

void acfs_load_reset(void)
{
	memset(acfs_loads, 0, nr_cpu_ids * sizeof(*acfs_loads));
	acfs_rival_share = min_t(u32, acfs_top_held_share ?: acfs_top_free_share,
				 ACFS_DEFAULT_WEIGHT);
	acfs_top_held_share = 0;
	acfs_top_free_share = 0;
}

static bool acfs_gives_way(struct acfs_task *t)
{
	return !rt_prio(READ_ONCE(t->task->prio)) && acfs_negligible(t->share, acfs_rival_share);
}

/* Counts @t on t->cpu. */
void acfs_load_count(struct acfs_task *t)
{
	t->occupies = t->runnable && t->thread &&
		      (t->held || (t->wants_cpu && !acfs_gives_way(t)));
	acfs_loads[t->cpu].runnable += t->runnable;
	acfs_loads[t->cpu].occupants += t->occupies;
}

void acfs_load_discount(struct acfs_task *t)
{
	acfs_loads[t->cpu].runnable -= t->runnable;
	acfs_loads[t->cpu].occupants -= t->occupies;
}

void acfs_load_add_unmanaged(int cpu, u64 ran_ns)
{
	acfs_loads[cpu].unmanaged_ns += ran_ns;
}

void acfs_load_add(struct acfs_task *t, const struct acfs_activity *activity)
{
	struct acfs_load *load = &acfs_loads[t->cpu];

	acfs_load_count(t);
	if (t->thread) {
		u32 *top_share = t->held ? &acfs_top_held_share : &acfs_top_free_share;

		if (t->runnable)
			*top_share = max(*top_share, t->share);
	} else if (!acfs_gives_way(t)) {
		load->unmanaged_ns += activity->sum_ns;
		/* It wants the whole CPU, however little of it the others leave. */
		load->hogged |= activity->never_slept;
	}
}

/* Whether @cpu is the first thread of a core that unmanaged work leaves whole. */
static bool acfs_leads_whole_core(int cpu)
{
	int sibling;

	for_each_cpu_and(sibling, topology_sibling_cpumask(cpu), cpu_active_mask) {
		if (acfs_loads[sibling].hogged || !acfs_cpu_offered(sibling) ||
		    (sibling < cpu && acfs_rank_of_cpu[sibling] == acfs_rank_of_cpu[cpu]))
			return false;
	}
	return true;
}

/* Tells the policy how many cores of each type it can count on. */
void acfs_input_cores(u64 elapsed_ns)
{
	bool gets_physical = acfs_world->gets[ACFS_INPUT_PHYSICAL_CORES];
	u32 rank, cores, physical;
	int cpu;

	for_each_cpu(cpu, cpu_active_mask)
		acfs_loads[cpu].hogged |= acfs_loads[cpu].unmanaged_ns > elapsed_ns / 2;

	for (rank = 0; rank < acfs_types->count; rank++) {
		const struct acfs_core_type *known = &acfs_world->view.core_types[rank];

		cores = 0;
		physical = 0;
		for_each_cpu_and(cpu, &acfs_types->cpus[rank], cpu_active_mask) {
			if (acfs_loads[cpu].hogged || !acfs_cpu_offered(cpu))
				continue;
			cores++;
			physical += gets_physical && acfs_leads_whole_core(cpu);
		}
		if (cores != known->cores)
			acfs_input(ACFS_EVENT_CORES, 0, rank, cores);
		if (gets_physical && physical != known->physical_cores)
			acfs_input(ACFS_EVENT_PHYSICAL_CORES, 0, rank, physical);
	}
}

static u32 acfs_occupants(int cpu)
{
	return acfs_loads[cpu].occupants + acfs_loads[cpu].hogged;
}

/* How many more occupants a core type has than CPUs. */
int acfs_surplus(int rank)
{
	int cpu, surplus = 0;

	for_each_cpu_and(cpu, &acfs_types->cpus[rank], cpu_active_mask) {
		if (acfs_cpu_offered(cpu))
			surplus += (int)acfs_occupants(cpu) - 1;
	}
	return surplus;
}

/* 0 for a whole idle core, 1 for a busy core's second thread, and more for a queue. */
u32 acfs_crowding(int cpu)
{
	u32 crowding = ACFS_QUEUED * acfs_occupants(cpu);
	int sibling;

	for_each_cpu(sibling, topology_sibling_cpumask(cpu)) {
		if (sibling != cpu && acfs_occupants(sibling))
			return crowding + 1;
	}
	return crowding;
}

/*
 * The least crowded CPU of a core type that @t may use; of those, the nearest;
 * and of those, the one with the fewest threads in passing. @t must be discounted.
 */
int acfs_pick_cpu(struct acfs_task *t, int rank)
{
	const struct cpumask *own = acfs_stats.cores_reserved ? acfs_own_cpus(t) : cpu_active_mask;
	u64 score, best_score = U64_MAX;
	int cpu, best = -1;

	for_each_cpu_and(cpu, &acfs_types->cpus[rank], cpu_active_mask) {
		if (!cpumask_test_cpu(cpu, own))
			continue;
		score = (u64)acfs_crowding(cpu) << 40 | (u64)acfs_distance(t->cpu, cpu) << 24 |
			acfs_loads[cpu].runnable;
		if (score < best_score) {
			best_score = score;
			best = cpu;
		}
	}
	return best;
}
