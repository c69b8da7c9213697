/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ACFS_SHADOW_H
#define ACFS_SHADOW_H

#include "acfs.h"

/* What a module has to keep about a task, since the kernel keeps it nowhere. */
struct acfs_shadow {
	struct hlist_node hash_node;
	struct acfs_task *owner;
	/* In a fork, whose child may have copied a narrowed affinity. */
	bool forking;

	/* The rest is under the task's pi_lock, as its affinity is. */
	bool narrowed;		/* the affinity may be ours, not its own */
	bool changing;		/* we are in set_cpus_allowed_ptr() */
	bool own_changed;	/* by someone else, since we began to */
	u64 spared_until;	/* in jiffies: it is not to be narrowed before then */
	unsigned long masks[];	/* its own affinity, then the last one seen */
};

static inline struct acfs_shadow *acfs_shadow(struct acfs_task *t)
{
	return (struct acfs_shadow *)t->target_data;
}

/* affinity.c */
void acfs_hand_on_affinity(struct acfs_task *parent, struct task_struct *child);
void acfs_note_own_affinity(struct acfs_task *t, const struct cpumask *mask);
void acfs_spare(struct acfs_task *t);

/* watch.c */
void acfs_watch_affinity(void);
void acfs_unwatch_affinity(void);
bool acfs_affinity_is_watched(void);
int acfs_set_affinity_unseen(struct task_struct *p, const struct cpumask *mask);
void acfs_ignore_new_forks(void);

#endif /* ACFS_SHADOW_H */
