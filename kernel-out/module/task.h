/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The per-thread record, and the little that runs in the scheduler's hot paths.
 *
 * The scheduler already adds up each thread's run time, so nothing is done per
 * tick or per context switch. A wake-up tells the worker to look at the thread,
 * and a migration between core types notes where the time so far was spent.
 */
#ifndef ACFS_TASK_H
#define ACFS_TASK_H

#include <linux/llist.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "acfs_policy.h"

#define ACFS_NO_CORE_TYPE	(-1)

/* What the user set through the control files; 0 for nothing. */
struct acfs_settings {
	u32 static_sf;
	u32 weight;
	u32 tag;
	u32 command_rule;	/* see tags.c */
};

/* All that is kept of a task that ended before the worker first looked at it. */
struct acfs_remains {
	u32 id;
	u32 app_id;
	u32 types;	/* that it could use, or 0 if it was not to be managed */
	u32 weight;
	int cpu;
	char name[TASK_COMM_LEN];
};

/*
 * Every task has one while a policy runs, managed or not. Hooks reach it with
 * preemption off. Only a holder of acfs_lock frees it.
 */
struct acfs_task {
	/* Set while the worker watches the task: always, if it is runnable. */
	int active;
	/* Where it is held, or ACFS_NO_CORE_TYPE when it is left to CFS. */
	int core_type;
	/* Pinned until @ended. The worker may use it only once it is @claimed. */
	struct task_struct *task;
	struct llist_node woken_node;
	struct list_head all_node;
	struct acfs_settings settings;
	/* The process that forked this process, until the first poll. */
	u32 creator_id;
	/* As of the last epoch that found it runnable. */
	u32 share;

	/* Written under its runqueue's lock, while waits.c times its waits. */
	u64 queued_ns;
	u64 timed_wait_ns;

	/* Nests inside the runqueue locks, and covers the next five. */
	raw_spinlock_t lock;
	u64 charged_ns;
	u64 pending_ns[ACFS_MAX_CORE_TYPES];
	struct acfs_remains remains;
	bool claimed;
	bool ended;

	/* The rest is under acfs_lock. */
	struct list_head active_node;
	struct list_head moved_node;
	struct acfs_thread *thread;	/* NULL unless managed */
	struct acfs_counters *counters;
	struct acfs_events *events;
	u64 drained_ns;
	u64 total_ns[ACFS_MAX_CORE_TYPES];
	unsigned long sleeps;
	u64 wake_ups;
	u64 waited_ns;
	u64 polled_ns;
	u32 credit_ns;	/* towards being busy: see pace.c */
	u32 affinity;
	int cpu;
	bool runnable;	/* and not throttled */
	bool throttled;
	bool clamped;	/* see scope.c */
	bool due;	/* this epoch has yet to come to it */
	bool moving;	/* this epoch has yet to send it to its core type */
	bool busy;
	bool wants_cpu;	/* it is busy, or did not sleep in the last epoch */
	bool held;
	bool occupies;	/* see load.c */
	bool over_limit;
	char name[TASK_COMM_LEN];
	struct rcu_head rcu;

	unsigned long target_data[];	/* of acfs_target_size() */
};

/* Changes only while no policy runs. */
extern int acfs_rank_of_cpu[NR_CPUS];

void __acfs_task_activate(struct acfs_task *t);
void __acfs_task_charge(struct acfs_task *t);
void acfs_task_fork(struct task_struct *child, gfp_t gfp);

/* Safe under the runqueue locks. */
static inline void acfs_task_activate(struct acfs_task *t)
{
	if (unlikely(!READ_ONCE(t->active)))
		__acfs_task_activate(t);
}

/* Call it before task_cpu() changes, with interrupts off. */
static inline void acfs_task_migrate(struct acfs_task *t, int cpu)
{
	if (acfs_rank_of_cpu[cpu] != acfs_rank_of_cpu[task_cpu(t->task)])
		__acfs_task_charge(t);
}

#endif /* ACFS_TASK_H */
