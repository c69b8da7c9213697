/* SPDX-License-Identifier: GPL-2.0-only */
/* Everything that differs between kernel versions. */
#ifndef ACFS_COMPAT_H
#define ACFS_COMPAT_H

#include <linux/sched.h>
#include <linux/version.h>

#define ACFS_SINCE(major, minor) (LINUX_VERSION_MAJOR * 100 + \
	LINUX_VERSION_PATCHLEVEL >= (major) * 100 + (minor))

/* The Arm PMU driver takes a PMU's type in the top half of a generic event. */
#define ACFS_ARM_EXTENDED_EVENTS	ACFS_SINCE(6, 6)

/* The scheduler passes a new affinity in a struct affinity_context. */
#define ACFS_AFFINITY_CONTEXT		ACFS_SINCE(6, 2)

/* A sleeper may stay on its runqueue until it has worked off its lag. */
static inline bool acfs_dequeue_delayed(struct task_struct *p)
{
#if ACFS_SINCE(6, 12)
	return READ_ONCE(p->se.sched_delayed);
#else
	return false;
#endif
}

/* Misfit migration goes by the highest capacity within a task's affinity. */
static inline void acfs_reset_allowed_capacity(struct task_struct *p)
{
#if ACFS_SINCE(6, 10)
	p->max_allowed_capacity = SCHED_CAPACITY_SCALE;
#endif
}

#endif /* ACFS_COMPAT_H */
