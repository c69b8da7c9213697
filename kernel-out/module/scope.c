// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which threads are the policy's to place, and on which CPUs.
 *
 * Policies count cores, which says nothing of a thread that is pinned to part
 * of a core type, so such a thread is left to CFS. But a cpuset partition, or a
 * service manager, can take a CPU from every ordinary thread. Such a CPU is
 * reserved: init may not use it, and no thread is pinned for lacking it.
 */
#include <linux/pid_namespace.h>

#include "acfs.h"

static struct cpumask acfs_reserved_cpus;
/* Those of them that no runnable, managed thread may use. */
static struct cpumask acfs_withheld_cpus;

static const struct cpumask *acfs_ordinary_cpus(void)
{
	struct acfs_task *init;

	preempt_disable();
	init = acfs_task_of(READ_ONCE(init_pid_ns.child_reaper));
	preempt_enable();
	return init && init->claimed ? acfs_own_cpus(init) : cpu_possible_mask;
}

/* At the start of each epoch. */
void acfs_scope_update(void)
{
	const struct cpumask *ordinary = acfs_ordinary_cpus();
	static struct cpumask online;
	u32 rank;

	cpumask_clear(&acfs_withheld_cpus);
	for (rank = 0; rank < acfs_types->count; rank++) {
		cpumask_and(&online, &acfs_types->cpus[rank], cpu_active_mask);
		/* A core type that is set apart whole is still one, to the threads on it. */
		if (cpumask_intersects(&online, ordinary) &&
		    cpumask_andnot(&online, &online, ordinary))
			cpumask_or(&acfs_withheld_cpus, &acfs_withheld_cpus, &online);
	}
	cpumask_copy(&acfs_reserved_cpus, &acfs_withheld_cpus);

	acfs_stats.cores_reserved = cpumask_weight(&acfs_reserved_cpus);
	acfs_stats.threads_pinned = 0;
	acfs_stats.threads_clamped = 0;
}

/* Valid once the epoch's threads have been polled. */
bool acfs_cpu_offered(int cpu)
{
	return !cpumask_test_cpu(cpu, &acfs_withheld_cpus);
}

/* A bit for each core type in @cpus, or 0 if they hold only part of one. */
static u32 acfs_whole_types(const struct cpumask *cpus)
{
	u32 rank, types = 0, lacking = 0;
	int cpu;

	for (rank = 0; rank < acfs_types->count; rank++) {
		for_each_cpu_and(cpu, &acfs_types->cpus[rank], cpu_active_mask) {
			if (cpumask_test_cpu(cpu, cpus))
				types |= BIT(rank);
			else if (!cpumask_test_cpu(cpu, &acfs_reserved_cpus))
				lacking |= BIT(rank);
		}
	}
	return types & lacking ? 0 : types;
}

#ifdef CONFIG_UCLAMP_TASK
static u32 acfs_type_capacity(u32 rank)
{
	return acfs_arch_capacity(cpumask_first(&acfs_types->cpus[rank]));
}

/*
 * Whether uclamp bears on the core type that CFS gives @p: its most fits a
 * slower type than the fastest, or its least does not fit the slowest. The
 * clamps that cgroups have had their say in are valid only while it is queued.
 */
static bool acfs_clamped(struct task_struct *p, bool otherwise)
{
	struct uclamp_se least, most;
	u32 slowest;

	/* Each is one word. */
	least = data_race(p->uclamp[UCLAMP_MIN]);
	/* If they are of different moments, the next epoch puts it right. */
	most = data_race(p->uclamp[UCLAMP_MAX]);
	if (!least.active || !most.active)
		return otherwise;
	if (!least.value && most.value == SCHED_CAPACITY_SCALE)
		return false;
	slowest = acfs_type_capacity(acfs_types->count - 1);
	if (slowest >= acfs_type_capacity(0))
		return false;
	return most.value <= acfs_type_capacity(1) || least.value > slowest;
}
#else
static bool acfs_clamped(struct task_struct *p, bool otherwise)
{
	return false;
}
#endif

static bool acfs_in_scope(struct task_struct *p)
{
	unsigned int policy = READ_ONCE(p->policy);
	struct cgroup *cgroup;
	bool inside;

	if (p->flags & (PF_KTHREAD | PF_NO_SETAFFINITY))
		return false;
	if (policy != SCHED_NORMAL && policy != SCHED_BATCH && policy != SCHED_IDLE)
		return false;

	/* A cgroup that has been put lasts for a grace period. */
	rcu_read_lock();
	cgroup = READ_ONCE(acfs_config.cgroup);
	inside = !cgroup || acfs_in_cgroup(p, cgroup);
	rcu_read_unlock();
	return inside;
}

/* A bit for each core type that @t may use, or 0 to leave it to CFS. */
u32 acfs_usable_types(struct acfs_task *t)
{
	const struct cpumask *own;
	u32 types;

	if (!acfs_in_scope(t->task))
		return 0;
	t->clamped = acfs_clamped(t->task, t->clamped);
	if (t->clamped) {
		acfs_stats.threads_clamped += t->runnable;
		return 0;
	}

	own = acfs_own_cpus(t);
	types = acfs_whole_types(own);
	if (!types)
		acfs_stats.threads_pinned += t->runnable;
	else if (t->runnable && acfs_stats.cores_reserved)
		cpumask_andnot(&acfs_withheld_cpus, &acfs_withheld_cpus, own);
	return types;
}

/* The same for a task that was never polled, and so still has its own affinity. */
u32 acfs_usable_types_at_exit(struct task_struct *p)
{
	return acfs_in_scope(p) ? acfs_whole_types(&p->cpus_mask) : 0;
}
