// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carries out decisions. The policy picks a core type; all that is chosen here
 * is the CPU within it to start from. CFS then balances as usual, with help
 * only where it leaves a CPU idle.
 */
#include <linux/string.h>

#include "acfs.h"

/* What this epoch's poll found on a CPU. */
struct acfs_load {
	u64 unmanaged_ns;
	u32 runnable;
	u32 managed;	/* of the runnable */
	bool hogged;
};

static struct acfs_load acfs_loads[NR_CPUS];

/* Threads whose outcome the policy has yet to hear. */
static LIST_HEAD(acfs_moved_tasks);

void acfs_load_reset(void)
{
	memset(acfs_loads, 0, nr_cpu_ids * sizeof(*acfs_loads));
}

static void acfs_load_count(struct acfs_task *t, int change)
{
	if (!t->runnable)
		return;
	acfs_loads[t->cpu].runnable += change;
	if (t->thread)
		acfs_loads[t->cpu].managed += change;
}

void acfs_load_add(struct acfs_task *t, bool never_slept, u64 ran_ns)
{
	struct acfs_load *load = &acfs_loads[t->cpu];

	acfs_load_count(t, 1);
	if (t->thread)
		return;
	load->unmanaged_ns += ran_ns;
	/* It wants the whole CPU, however little of it the others leave. */
	load->hogged |= t->runnable && never_slept;
}

/* Tells the policy how many cores of each type it can count on. */
void acfs_input_cores(u64 elapsed_ns)
{
	u32 rank, cores;
	int cpu;

	for (rank = 0; rank < acfs_types->count; rank++) {
		cores = 0;
		for_each_cpu_and(cpu, &acfs_types->cpus[rank], cpu_active_mask) {
			struct acfs_load *load = &acfs_loads[cpu];

			load->hogged |= load->unmanaged_ns > elapsed_ns / 2;
			cores += !load->hogged;
		}
		if (cores != acfs_world->view.core_types[rank].cores)
			acfs_input(ACFS_EVENT_CORES, 0, rank, cores);
	}
}

/*
 * Outcomes wait for the next epoch. The policy then runs only within epochs, so
 * that between them a parameter or a snapshot cannot overtake an input.
 */
void acfs_input_outcomes(void)
{
	struct acfs_task *t;

	list_for_each_entry(t, &acfs_moved_tasks, moved_node)
		acfs_input(ACFS_EVENT_OUTCOME, t->thread->id, t->core_type, 0);
	INIT_LIST_HEAD(&acfs_moved_tasks);
}

/* The least loaded CPU of a core type, and on a tie the one that @t is on. */
static int acfs_pick_cpu(struct acfs_task *t, int rank)
{
	u32 score, best_score = U32_MAX;
	int cpu, best = -1;

	for_each_cpu_and(cpu, &acfs_types->cpus[rank], cpu_active_mask) {
		score = 4 * acfs_loads[cpu].runnable + 2 * acfs_loads[cpu].hogged + (cpu != t->cpu);
		if (score < best_score) {
			best_score = score;
			best = cpu;
		}
	}
	return best;
}

/* @t must already be discounted from the CPU that it is on. */
static bool acfs_send(struct acfs_task *t, int cpu)
{
	bool sent = cpu >= 0 && !acfs_steer(t, cpu);

	if (sent)
		t->cpu = cpu;
	acfs_load_count(t, 1);
	return sent;
}

/* Undoes what bypasses the target's steering, such as NUMA balancing. */
void acfs_keep_in_place(struct acfs_task *t)
{
	if (!t->thread || !acfs_strayed(t))
		return;
	acfs_load_count(t, -1);
	acfs_send(t, acfs_pick_cpu(t, t->core_type));
}

/* Leaves out unmanaged threads that are only passing. */
static u32 acfs_occupants(int cpu)
{
	return acfs_loads[cpu].managed + acfs_loads[cpu].hogged;
}

/* The first CPU of a core type, from @cpu on, that has nothing to run. */
static int acfs_next_vacancy(int rank, int cpu)
{
	for (; cpu < nr_cpu_ids; cpu++) {
		if (acfs_rank_of_cpu[cpu] == rank && cpu_active(cpu) && !acfs_occupants(cpu))
			break;
	}
	return cpu;
}

/*
 * Each time CFS fails to pull a thread because it is kept on another core type,
 * it doubles its balancing interval, up to MAX_PINNED_INTERVAL. So it may leave
 * a CPU idle for many epochs beside a shared one of the same type.
 */
static void acfs_fill_vacancy(struct acfs_task *t, int *vacancies)
{
	int rank = t->core_type;

	if (!t->thread || !t->runnable || acfs_occupants(t->cpu) < 2)
		return;
	vacancies[rank] = acfs_next_vacancy(rank, vacancies[rank]);
	if (vacancies[rank] >= nr_cpu_ids)
		return;
	acfs_load_count(t, -1);
	acfs_send(t, vacancies[rank]);
}

void acfs_apply_decisions(void)
{
	int vacancies[ACFS_MAX_CORE_TYPES] = {};
	struct acfs_task *t;

	acfs_stats.decisions += acfs_world->nr_decisions;

	/* Discount all who leave first: then each of a swap takes the other's CPU. */
	acfs_world_for_each_move(thread, acfs_world) {
		t = thread->owner;
		acfs_load_count(t, -1);
	}

	acfs_world_for_each_move(thread, acfs_world) {
		t = thread->owner;
		acfs_counters_move(t);
		if (acfs_send(t, acfs_pick_cpu(t, thread->target_rank))) {
			WRITE_ONCE(t->core_type, thread->target_rank);
			list_add_tail(&t->moved_node, &acfs_moved_tasks);
			acfs_stats.moves++;
		} else {
			acfs_stats.moves_failed++;
		}
		cond_resched();
	}

	list_for_each_entry(t, &acfs_active_tasks, active_node) {
		acfs_keep_in_place(t);
		acfs_fill_vacancy(t, vacancies);
		cond_resched();
	}
}

void acfs_placement_stop(void)
{
	INIT_LIST_HEAD(&acfs_moved_tasks);
	acfs_load_reset();
}
