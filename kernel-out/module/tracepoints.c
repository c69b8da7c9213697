// SPDX-License-Identifier: GPL-2.0-only
/* Follows tasks in an unmodified kernel, through the scheduler's tracepoints. */
#include <linux/hashtable.h>
#include <linux/tick.h>
#include <linux/tracepoint.h>
#include <trace/events/sched.h>
#include <trace/events/task.h>

#include "shadow.h"

/*
 * A tracepoint costs a module about three times what a hook costs the patch. In a
 * storm of wake-ups it is cheaper to do without, and look at every task once an
 * epoch. Each change rewrites kernel text, so a storm is not quickly over.
 */
#define ACFS_STORM_GAP_NS	(50 * NSEC_PER_USEC)	/* between wake-ups, at most */
#define ACFS_STORM_PER_TASK	4			/* wake-ups in an epoch, at least */
#define ACFS_STORM_LINGER_NS	(2ULL * NSEC_PER_SEC)

static DEFINE_HASHTABLE(acfs_shadows, 14);
static u64 acfs_storm_until_ns;

struct acfs_task *acfs_task_of(struct task_struct *p)
{
	struct acfs_shadow *shadow;

	hash_for_each_possible_rcu(acfs_shadows, shadow, hash_node, (unsigned long)p) {
		if (shadow->owner->task == p)
			return shadow->owner;
	}
	return NULL;
}

void acfs_target_link(struct acfs_task *t)
{
	acfs_shadow(t)->owner = t;
	hash_add_rcu(acfs_shadows, &acfs_shadow(t)->hash_node, (unsigned long)t->task);
}

void acfs_target_unlink(struct acfs_task *t)
{
	hash_del_rcu(&acfs_shadow(t)->hash_node);
	/* Only a holder of acfs_lock unlinks a task that was ever held. */
	if (acfs_shadow(t)->kept)
		acfs_stats.threads_narrowed--;
}

static void acfs_on_wakeup(void *unused, struct task_struct *p)
{
	struct acfs_task *t = acfs_task_of(p);

	if (t)
		acfs_task_activate(t);
}

static void acfs_on_migrate(void *unused, struct task_struct *p, int cpu)
{
	struct acfs_task *t = acfs_task_of(p);

	if (t)
		acfs_task_migrate(t, cpu);
}

/* Unlike sched_process_fork, this also tells of io_uring's threads. It may not sleep. */
static void acfs_on_new_task(void *unused, struct task_struct *child, acfs_clone_flags_t flags)
{
	struct acfs_task *parent;

	/* From 7.0 on, tracepoints leave preemption on. The others run under a spinlock. */
	preempt_disable();
	parent = acfs_task_of(current);
	if (parent && child->pid)
		acfs_hand_on_affinity(parent, child);
	preempt_enable();
	acfs_task_fork(child, GFP_ATOMIC | __GFP_NOWARN);
}

static struct acfs_probe acfs_probes[] = {
	{ "sched_wakeup", acfs_on_wakeup },
	{ "sched_migrate_task", acfs_on_migrate },
	{ "task_newtask", acfs_on_new_task },
};

static struct acfs_probe *const acfs_wakeup_probe = &acfs_probes[0];

static void acfs_sweep(void)
{
	struct acfs_task *t;

	acfs_for_each_task(t) {
		if (!READ_ONCE(t->active) && !acfs_task_at_rest(t))
			acfs_task_activate(t);
		cond_resched();
	}
}

void acfs_target_find_woken(void)
{
	if (!acfs_wakeup_probe->tracepoint)
		acfs_sweep();
}

bool acfs_target_note_wake_ups(u64 count, u64 elapsed_ns)
{
	/* Rewriting text interrupts every CPU, and tickless ones are not to be disturbed. */
	bool storm = count > elapsed_ns / ACFS_STORM_GAP_NS && !tick_nohz_full_enabled() &&
		     count / ACFS_STORM_PER_TASK > READ_ONCE(acfs_nr_tasks);

	if (storm) {
		acfs_storm_until_ns = acfs_last_epoch_ns + ACFS_STORM_LINGER_NS;
		acfs_probes_remove(acfs_wakeup_probe, 1);
	} else if (!acfs_wakeup_probe->tracepoint && acfs_last_epoch_ns >= acfs_storm_until_ns) {
		acfs_probes_add(acfs_wakeup_probe, 1);
		acfs_sweep();
	}
	return !acfs_wakeup_probe->tracepoint;
}

int acfs_target_start(void)
{
	int err;

	check_trace_callback_type_sched_wakeup(acfs_on_wakeup);
	check_trace_callback_type_sched_migrate_task(acfs_on_migrate);
	check_trace_callback_type_task_newtask(acfs_on_new_task);

	err = acfs_probes_add(acfs_probes, ARRAY_SIZE(acfs_probes));
	if (!err)
		acfs_watch_affinity();
	return err;
}

void acfs_target_stop(void)
{
	acfs_unwatch_affinity();
	acfs_probes_remove(acfs_probes, ARRAY_SIZE(acfs_probes));
}
