/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ACFS_SHADOW_H
#define ACFS_SHADOW_H

#include "acfs.h"

/* What a module has to keep about a task, since the kernel keeps it nowhere. */
struct acfs_shadow {
	struct hlist_node hash_node;
	struct acfs_task *owner;

	/* Under acfs_lock: see masks.c. */
	bool kept;		/* narrowed, and not just for a move */
	bool sleeper;
	u32 restless_ns;
	u32 strays;
	u64 wayward_until_ns;

	/* The rest is under the task's pi_lock, as its affinity is. */
	bool narrowed;		/* the affinity may be ours, not its own */
	bool changing;		/* we are in set_cpus_allowed_ptr() */
	bool own_changed;	/* by someone else, since we began to */
	u64 spared_until;	/* in jiffies: it is not to stay narrowed before then */
	unsigned long masks[];	/* its own affinity, then the last one seen */
};

static inline struct acfs_shadow *acfs_shadow(struct acfs_task *t)
{
	return (struct acfs_shadow *)t->target_data;
}

/* affinity.c */
void acfs_hand_on_affinity(struct acfs_task *parent, struct task_struct *child);
void acfs_widen_late_child(struct task_struct *child);
void acfs_note_own_affinity(struct acfs_task *t, const struct cpumask *mask);
void acfs_spare(struct acfs_task *t);

/* masks.c */
bool acfs_must_stay_narrowed(struct acfs_task *t);

/* late_forks.c */
void acfs_await_late_forks(void);

/* watch.c */
void acfs_watch_affinity(void);
void acfs_unwatch_affinity(void);
bool acfs_affinity_is_watched(void);
int acfs_set_affinity_unseen(struct task_struct *p, const struct cpumask *mask);

#endif /* ACFS_SHADOW_H */
