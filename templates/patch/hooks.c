// SPDX-License-Identifier: GPL-2.0-only
/*
 * Steers threads from inside the scheduler. Their affinity is never touched, so
 * there is nothing to give back: CFS takes over as soon as the hooks are off.
 */
#include <linux/mmu_context.h>
#include <linux/sched/clock.h>
#include <linux/sched/cputime.h>
#include <linux/sched/signal.h>

#include "../sched.h"

#include "acfs.h"
#include "hooks.h"

DEFINE_STATIC_KEY_FALSE(acfs_enabled);

/* groups.c relies on these, since it also builds as a module. */
static_assert(offsetof(struct cfs_rq, load) == 0);
static_assert(TASK_ON_RQ_QUEUED == ACFS_ON_RQ_QUEUED);

/* The weight that @p would have to share @cpu with, unless it is negligible. */
static u64 acfs_rivals_on(int cpu, struct task_struct *p, u32 share)
{
	struct rq *rq = cpu_rq(cpu);
	u64 weight = scale_load_down(READ_ONCE(rq->cfs.load.weight));

	/* In an exec, @p is among those counted. */
	if (READ_ONCE(rq->nr_running) == (p == current && cpu == task_cpu(p)))
		return 0;
	if (READ_ONCE(rq->rt.rt_nr_running) || !weight)
		return weight + ACFS_MAX_WEIGHT;
	return acfs_negligible(weight, share) ? 0 : weight;
}

static bool acfs_sibling_taken(int cpu, struct task_struct *p, u32 share)
{
	int sibling;

	for_each_cpu(sibling, topology_sibling_cpumask(cpu)) {
		if (sibling != cpu && acfs_rivals_on(sibling, p, share))
			return true;
	}
	return false;
}

/* The least loaded CPU of the core type: a whole core if there is one, and a near one. */
int __acfs_select_cpu(struct task_struct *p, int rank, int best)
{
	struct acfs_task *t = acfs_task_of(p);
	u64 cost, lowest = U64_MAX;
	u32 share;
	int cpu;

	/* It has changed class since the last epoch, or inherited a priority. */
	if (!t || p->sched_class != &fair_sched_class)
		return best;

	share = READ_ONCE(t->share);
	for_each_cpu_wrap(cpu, &acfs_types->cpus[rank], task_cpu(p)) {
		if (!cpu_active(cpu) || !cpumask_test_cpu(cpu, p->cpus_ptr))
			continue;
		cost = acfs_rivals_on(cpu, p, share) << 17 |
		       acfs_sibling_taken(cpu, p, share) << 16 | acfs_distance(task_cpu(p), cpu);
		if (cost <= ACFS_SAME_CACHE)
			return cpu;
		if (cost < lowest) {
			lowest = cost;
			best = cpu;
		}
	}
	return best;
}

/* Finds a CPU in both masks that the load balancer may pull the held thread @p to. */
bool acfs_other_cpu(struct task_struct *p, const struct cpumask *group,
		    const struct cpumask *cpus, int *found)
{
	int cpu;

	for_each_cpu_and(cpu, group, cpus) {
		if (!acfs_forbids(p, cpu) && cpumask_test_cpu(cpu, p->cpus_ptr)) {
			*found = cpu;
			return true;
		}
	}
	return false;
}

int acfs_target_start(void)
{
	static_branch_enable(&acfs_enabled);
	return 0;
}

void acfs_target_release_all(void)
{
	static_branch_disable(&acfs_enabled);
}

void acfs_target_stop(void)
{
	synchronize_rcu();
}

void acfs_target_exit(void)
{
}

void acfs_target_find_woken(void)
{
}

bool acfs_target_note_wake_ups(u64 count, u64 elapsed_ns)
{
	return false;
}

struct acfs_task *acfs_task_of(struct task_struct *p)
{
	return rcu_dereference_sched(p->acfs);
}

size_t acfs_target_size(void)
{
	return 0;
}

void acfs_target_link(struct acfs_task *t)
{
	rcu_assign_pointer(t->task->acfs, t);
}

void acfs_target_unlink(struct acfs_task *t)
{
	RCU_INIT_POINTER(t->task->acfs, NULL);
}

const struct cpumask *acfs_own_cpus(struct acfs_task *t)
{
	return &t->task->cpus_mask;
}

void acfs_target_observe(struct acfs_task *t, const struct acfs_activity *activity)
{
}

bool acfs_stays_narrowed(struct acfs_task *t)
{
	return false;
}

bool acfs_strayed(struct acfs_task *t)
{
	return t->runnable && acfs_rank_of_cpu[task_cpu(t->task)] != t->core_type;
}

void acfs_nudge(struct acfs_task *t, int cpu)
{
	/* A sleeper is placed as it wakes. */
	if (READ_ONCE(t->task->on_rq) && task_cpu(t->task) != cpu)
		sched_acfs_migrate(t->task, cpu);
}

static bool acfs_still_queued(struct acfs_task *t)
{
	return task_on_rq_queued(t->task) && task_cpu(t->task) == t->cpu;
}

bool acfs_can_exchange(struct acfs_task *a, struct acfs_task *b)
{
	return acfs_still_queued(a) && acfs_still_queued(b);
}

void acfs_exchange(struct acfs_task *a, struct acfs_task *b)
{
	sched_acfs_exchange(a->task, a->cpu, b->task, b->cpu);
}

int acfs_steer(struct acfs_task *t, int cpu)
{
	if (!cpumask_test_cpu(cpu, &t->task->cpus_mask))
		return -EINVAL;
	/* First, or the load balancer could pull it straight back. */
	WRITE_ONCE(t->core_type, acfs_rank_of_cpu[cpu]);
	acfs_nudge(t, cpu);
	return 0;
}

void acfs_unconfine(struct acfs_task *t)
{
}
