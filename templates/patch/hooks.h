/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The scheduler's calls into ACFS. All but the fork hooks run with interrupts
 * off, which keeps p->acfs alive. While no policy runs, each is a no-op.
 */
#ifndef ACFS_HOOKS_H
#define ACFS_HOOKS_H

#include <linux/jump_label.h>
#include <linux/sched.h>

#ifdef CONFIG_SCHED_ACFS

#include "task.h"

DECLARE_STATIC_KEY_FALSE(acfs_enabled);

int __acfs_select_cpu(struct task_struct *p, int rank, int cpu);
bool acfs_other_cpu(struct task_struct *p, const struct cpumask *group,
		    const struct cpumask *cpus, int *found);
void sched_acfs_migrate(struct task_struct *p, int cpu);
void sched_acfs_exchange(struct task_struct *p, int p_cpu, struct task_struct *q, int q_cpu);

static __always_inline struct acfs_task *acfs_record(struct task_struct *p)
{
	return static_branch_unlikely(&acfs_enabled) ? rcu_dereference_sched(p->acfs) : NULL;
}

static __always_inline int acfs_core_type_of(struct task_struct *p)
{
	struct acfs_task *t = acfs_record(p);

	return t ? READ_ONCE(t->core_type) : ACFS_NO_CORE_TYPE;
}

static inline void acfs_init_task(struct task_struct *p)
{
	RCU_INIT_POINTER(p->acfs, NULL);
}

static inline void acfs_post_fork(struct task_struct *p)
{
	if (static_branch_unlikely(&acfs_enabled))
		acfs_task_fork(p, GFP_KERNEL);
}

static __always_inline void acfs_wakeup(struct task_struct *p)
{
	struct acfs_task *t = acfs_record(p);

	if (t)
		acfs_task_activate(t);
}

static __always_inline void acfs_set_task_cpu(struct task_struct *p, int cpu)
{
	struct acfs_task *t = acfs_record(p);

	if (t)
		acfs_task_migrate(t, cpu);
}

/* Whether the policy holds @p on a core type. A free thread is left to CFS. */
static __always_inline bool acfs_manages(struct task_struct *p)
{
	return static_branch_unlikely(&acfs_enabled) && p &&
	       acfs_core_type_of(p) != ACFS_NO_CORE_TYPE;
}

/* Whether @cpu is outside the core type that the policy holds @p on. */
static __always_inline bool acfs_forbids(struct task_struct *p, int cpu)
{
	int rank = acfs_core_type_of(p);

	return rank != ACFS_NO_CORE_TYPE && rank != acfs_rank_of_cpu[cpu];
}

/* Keeps the scheduler's choice of @cpu, unless it is of another core type. */
static __always_inline int acfs_select_cpu(struct task_struct *p, int cpu)
{
	int rank = acfs_core_type_of(p);

	if (rank == ACFS_NO_CORE_TYPE || likely(rank == acfs_rank_of_cpu[cpu]))
		return cpu;
	return __acfs_select_cpu(p, rank, cpu);
}

#else /* !CONFIG_SCHED_ACFS */

static inline void acfs_init_task(struct task_struct *p) { }
static inline void acfs_post_fork(struct task_struct *p) { }
static inline void acfs_wakeup(struct task_struct *p) { }
static inline void acfs_set_task_cpu(struct task_struct *p, int cpu) { }
static inline bool acfs_manages(struct task_struct *p) { return false; }
static inline bool acfs_forbids(struct task_struct *p, int cpu) { return false; }
static inline int acfs_select_cpu(struct task_struct *p, int cpu) { return cpu; }

static inline bool acfs_other_cpu(struct task_struct *p, const struct cpumask *group,
				  const struct cpumask *cpus, int *found)
{
	return false;
}

#endif /* CONFIG_SCHED_ACFS */

#endif /* ACFS_HOOKS_H */
