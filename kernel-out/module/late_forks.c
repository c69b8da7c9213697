// SPDX-License-Identifier: GPL-2.0-only
/*
 * A fork that is under way as a policy stops may have copied a narrowed affinity.
 * Its user decides how long it takes, so nothing waits for it under acfs_lock.
 * One tracepoint stays for a while instead, and mends each child that it sees.
 */
#include <linux/delay.h>
#include <linux/mutex.h>
#include <linux/tracepoint.h>
#include <linux/workqueue.h>

#include "shadow.h"

#define ACFS_LATE_FORK_MS	2000

static void acfs_on_late_fork(void *unused, struct task_struct *child, acfs_clone_flags_t flags)
{
	if (child->pid && !(current->flags & PF_KTHREAD))
		acfs_widen_late_child(child);
}

/* Covers the next two. */
static DEFINE_MUTEX(acfs_late_lock);
static struct acfs_probe acfs_late_probe = { "task_newtask", acfs_on_late_fork };
static unsigned long acfs_late_until;

static void acfs_end_late_forks(struct work_struct *unused)
{
	mutex_lock(&acfs_late_lock);
	if (time_after_eq(jiffies, acfs_late_until))
		acfs_probes_remove(&acfs_late_probe, 1);
	mutex_unlock(&acfs_late_lock);
}

static DECLARE_DELAYED_WORK(acfs_late_work, acfs_end_late_forks);

/* Call it before the other tracepoints go. */
void acfs_await_late_forks(void)
{
	unsigned long delay = msecs_to_jiffies(ACFS_LATE_FORK_MS);

	mutex_lock(&acfs_late_lock);
	if (!acfs_late_probe.tracepoint)
		acfs_probes_add(&acfs_late_probe, 1);
	acfs_late_until = jiffies + delay;
	mod_delayed_work(system_long_wq, &acfs_late_work, delay);
	mutex_unlock(&acfs_late_lock);
}

void acfs_target_exit(void)
{
	cancel_delayed_work_sync(&acfs_late_work);
	while (acfs_late_probe.tracepoint && time_before(jiffies, acfs_late_until))
		msleep(20);
	acfs_probes_remove(&acfs_late_probe, 1);
	tracepoint_synchronize_unregister();
}
