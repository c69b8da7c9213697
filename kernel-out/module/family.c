// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tells the policy which process started which. The engine knows a parent only
 * while it is managed, and itself hands the children on when the parent leaves.
 */
#include <linux/sched/signal.h>

#include "acfs.h"

/* A user chooses how deep a tree of processes is. */
#define ACFS_MAX_UNMANAGED_ANCESTORS	16

/* Needs preemption off, and RCU. */
static struct task_struct *acfs_real_parent(struct task_struct *p)
{
	return pid_alive(p) ? rcu_dereference(p->real_parent) : NULL;
}

/* The record of @t's parent, if that has to be polled first in order to enter first. */
struct acfs_task *acfs_parent_due(struct acfs_task *t)
{
	struct acfs_task *parent = NULL;
	struct task_struct *p;

	if (t->thread || !acfs_world->gets[ACFS_INPUT_PARENT])
		return NULL;

	rcu_read_lock();
	preempt_disable();
	p = acfs_real_parent(t->task);
	if (p)
		parent = acfs_task_of(p);
	preempt_enable();
	rcu_read_unlock();
	return parent && parent->due && !parent->thread ? parent : NULL;
}

static u32 acfs_managed_ancestor(struct task_struct *p)
{
	struct acfs_task *t;
	u32 depth, id = 0;

	rcu_read_lock();
	preempt_disable();
	for (depth = 0; !id && depth <= ACFS_MAX_UNMANAGED_ANCESTORS; depth++) {
		p = acfs_real_parent(p);
		if (!p || !p->pid)
			break;
		t = acfs_task_of(p);
		if (t && t->thread)
			id = t->thread->app->id;
	}
	preempt_enable();
	rcu_read_unlock();
	return id;
}

/* Call it as a thread enters. */
void acfs_input_parent(struct acfs_task *t)
{
	struct acfs_thread *creator;
	u32 id = 0;

	if (!acfs_world->gets[ACFS_INPUT_PARENT] || t->thread->app->thread_count > 1)
		return;

	/* If its creator has just exited, Linux has already given it to init. */
	creator = acfs_world_thread(acfs_world, t->creator_id);
	if (creator)
		id = creator->app->id;
	else if (t->claimed)
		id = acfs_managed_ancestor(t->task);

	if (id && acfs_input(ACFS_EVENT_PARENT, t->thread->id, 0, id) == -ENOMEM)
		atomic_long_inc(&acfs_stats.allocations_failed);
}
