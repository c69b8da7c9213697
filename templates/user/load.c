// SPDX-License-Identifier: GPL-2.0-only
/*
 * What each epoch's polls found on each CPU. From that come the cores that the
 * policy can count on, and the best CPU of a core type for one more thread.
 */
#include "run.h"

/* A task that the policy does not manage takes a CPU once it has not slept for this many epochs. */
#define HOG_EPOCHS	3
/* The number of runnable threads is smoothed over about this many. */
#define SMOOTH_EPOCHS	8

static struct load {
	u32 runnable;
	u32 on_core;	/* for the first thread of a physical core: runnable on all its threads */
	bool hogged;
} loads[CPU_SETSIZE];

static double usual_threads;
static u32 throttled_epochs;

static void count_on(int cpu, int change)
{
	loads[cpu].runnable += change;
	loads[machine.core_of_cpu[cpu]].on_core += change;
}

void load_count(const struct task *t, int change)
{
	if (t->runnable && machine.rank_of_cpu[t->cpu] != NO_RANK)
		count_on(t->cpu, change);
}

void load_survey(u64 now_ns, u64 elapsed_ns)
{
	u32 nr_runnable = 0, nr_taken = 0;

	memset(loads, 0, machine.nr_cpus * sizeof(*loads));
	for (size_t i = 0; i < active_tasks.len; i++) {
		const struct task *t = active_tasks.items[i];

		load_count(t, 1);
		nr_runnable += t->runnable;
		loads[t->cpu].hogged |= !t->thread && t->runnable_epochs >= HOG_EPOCHS;
	}
	usual_threads += (world->nr_runnable_threads - usual_threads) / SMOOTH_EPOCHS;
	/* Linux's count includes this process, and leaves out tasks under a spent quota. */
	throttled_epochs = proc_nr_running && nr_runnable >= proc_nr_running ? throttled_epochs + 1 : 0;

	others_poll(now_ns, nr_runnable);
	for_each_cpu(cpu, &others_cpus) {
		if (machine.rank_of_cpu[cpu] == NO_RANK)
			continue;
		count_on(cpu, 1);
		nr_taken++;
	}
	remarks.others_ns += nr_taken * elapsed_ns;
}

/* Once is not enough: a task may have gone to sleep between the two counts. */
bool load_shows_throttling(void)
{
	return throttled_epochs > 1;
}

/*
 * CPUs that other work has taken are left to it, as long as there is one for
 * each of our threads. Beyond that Linux would share them, and so do we: first
 * those where one of ours already is, and the fastest first.
 */
static void find_usable(cpu_set_t *usable)
{
	cpu_set_t taken;
	int lacking;

	CPU_ZERO(usable);
	CPU_ZERO(&taken);
	for_each_cpu(cpu, &machine.online) {
		if (machine.rank_of_cpu[cpu] != NO_RANK && !loads[cpu].hogged)
			CPU_SET(cpu, CPU_ISSET(cpu, &others_cpus) ? &taken : usable);
	}
	lacking = CPU_COUNT(&taken) ? (int)(usual_threads + 0.5) - CPU_COUNT(usable) : 0;
	for (u32 least = 2; least && lacking > 0; least--) {
		for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
			for_each_cpu(cpu, &machine.cpus[rank]) {
				if (lacking <= 0 || !CPU_ISSET(cpu, &taken) || loads[cpu].runnable < least)
					continue;
				CPU_CLR(cpu, &taken);
				CPU_SET(cpu, usable);
				lacking--;
			}
		}
	}
}

/* Tells the policy how many cores of each type it can count on. */
void input_cores(void)
{
	cpu_set_t usable;

	find_usable(&usable);
	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		const struct acfs_core_type *known = &world->view.core_types[rank];
		cpu_set_t physical;
		u32 cores = 0;

		CPU_ZERO(&physical);
		for_each_cpu(cpu, &machine.cpus[rank]) {
			if (!CPU_ISSET(cpu, &usable))
				continue;
			cores++;
			CPU_SET(machine.core_of_cpu[cpu], &physical);
		}
		if (cores != known->cores)
			input(ACFS_EVENT_CORES, 0, rank, cores);
		if (world->gets[ACFS_INPUT_PHYSICAL_CORES] && CPU_COUNT(&physical) != known->physical_cores)
			input(ACFS_EVENT_PHYSICAL_CORES, 0, rank, CPU_COUNT(&physical));
	}
}

/*
 * The least loaded CPU of a core type, then the least loaded core, then the CPU
 * that @t is on; or -1. @t must be discounted.
 */
int load_pick_cpu(const struct task *t, int rank)
{
	u64 best_score = ~0ULL;
	int best = -1;

	for_each_cpu(cpu, &machine.cpus[rank]) {
		bool is_taken = loads[cpu].hogged || CPU_ISSET(cpu, &others_cpus);
		u64 score = (u64)loads[cpu].runnable << 32 | (u64)is_taken << 31 |
			    loads[machine.core_of_cpu[cpu]].on_core << 1 | (cpu != t->cpu);

		if (CPU_ISSET(cpu, &machine.online) && score < best_score) {
			best_score = score;
			best = cpu;
		}
	}
	return best;
}

/* Whether @t shares its CPU while another of that core type is idle. */
bool load_is_crowded(const struct task *t)
{
	int cpu;

	if (!t->runnable || machine.rank_of_cpu[t->cpu] == NO_RANK || loads[t->cpu].runnable < 2)
		return false;
	cpu = load_pick_cpu(t, rank_of(t->cpu));
	return cpu >= 0 && !loads[cpu].runnable;
}
