// SPDX-License-Identifier: GPL-2.0-only
/*
 * Steers threads in an unmodified kernel, by narrowing their affinity: for the
 * moment of a move, or for as long as masks.c says.
 *
 * The kernel then no longer knows a thread's own affinity, so it is kept here:
 * handed on at a fork, updated when someone else sets it, and given back at the
 * end. watch.c reports such a change. Without kprobes it cannot, and a change
 * is noticed when the affinity is no longer the one we set.
 */
#include <linux/cgroup.h>
#include <linux/jiffies.h>
#include <linux/sched/rt.h>

#include "shadow.h"

/* A user who keeps setting a thread's affinity must not hold the worker. */
#define ACFS_MAX_TRIES		3
/* Time for a call of sched_setattr() to get through. */
#define ACFS_SPARE_MS		100

/* Since the policy started. */
static bool acfs_ever_narrowed;

static struct cpumask *acfs_own(struct acfs_shadow *shadow)
{
	return to_cpumask(shadow->masks);
}

static struct cpumask *acfs_last_seen(struct acfs_shadow *shadow)
{
	return to_cpumask(shadow->masks + cpumask_size() / sizeof(long));
}

size_t acfs_target_size(void)
{
	return sizeof(struct acfs_shadow) + 2 * cpumask_size();
}

/* Whether the task's present affinity is its own, whatever we have on record. */
static bool acfs_affinity_is_own(struct acfs_shadow *shadow, const struct cpumask *now)
{
	if (!shadow->narrowed)
		return true;
	if (shadow->changing || cpumask_equal(now, acfs_last_seen(shadow)))
		return false;
	/* The kernel widens an affinity whose CPUs have all gone offline. */
	if (!cpumask_intersects(acfs_own(shadow), cpu_active_mask))
		return true;
	return !acfs_affinity_is_watched() &&
	       cpumask_intersects(acfs_last_seen(shadow), cpu_active_mask);
}

static void acfs_refresh(struct acfs_task *t)
{
	struct acfs_shadow *shadow = acfs_shadow(t);
	const struct cpumask *now = &t->task->cpus_mask;

	lockdep_assert_held(&t->task->pi_lock);

	if (acfs_affinity_is_own(shadow, now))
		cpumask_copy(acfs_own(shadow), now);
	cpumask_copy(acfs_last_seen(shadow), now);
}

/* Widening leaves a task where it is, so unlike set_cpus_allowed_ptr() it need not sleep. */
static void acfs_widen(struct task_struct *p, const struct cpumask *own)
{
	lockdep_assert_held(&p->pi_lock);

	if (cpumask_equal(&p->cpus_mask, own))
		return;
	cpumask_copy(&p->cpus_mask, own);
	p->nr_cpus_allowed = cpumask_weight(own);
	acfs_reset_allowed_capacity(p);
}

static bool acfs_same_cpuset(struct task_struct *a, struct task_struct *b)
{
	bool same = true;

#ifdef CONFIG_CPUSETS
	rcu_read_lock();
	same = rcu_dereference(a->cgroups)->subsys[cpuset_cgrp_id] ==
	       rcu_dereference(b->cgroups)->subsys[cpuset_cgrp_id];
	rcu_read_unlock();
#endif
	return same;
}

/*
 * Gives a new task its parent's own affinity in place of the narrowed one that
 * it copied. set_cpus_allowed_ptr() sleeps, and a tracepoint cannot; but a task
 * that has never been on a runqueue has nothing to migrate.
 */
void acfs_hand_on_affinity(struct acfs_task *parent, struct task_struct *child)
{
	unsigned long flags;

	/* A child cloned into another cpuset has been given that one's CPUs. */
	if (!acfs_same_cpuset(child, parent->task))
		return;

	raw_spin_lock_irqsave(&parent->task->pi_lock, flags);
	acfs_refresh(parent);
	raw_spin_lock_nested(&child->pi_lock, SINGLE_DEPTH_NESTING);
	acfs_widen(child, acfs_own(acfs_shadow(parent)));
	raw_spin_unlock(&child->pi_lock);
	raw_spin_unlock_irqrestore(&parent->task->pi_lock, flags);
}

/* The same for a child of the current task, which has its own affinity back. */
void acfs_widen_late_child(struct task_struct *child)
{
	unsigned long flags;

	if (!acfs_same_cpuset(child, current))
		return;

	raw_spin_lock_irqsave(&current->pi_lock, flags);
	raw_spin_lock_nested(&child->pi_lock, SINGLE_DEPTH_NESTING);
	if (cpumask_subset(&child->cpus_mask, &current->cpus_mask))
		acfs_widen(child, &current->cpus_mask);
	raw_spin_unlock(&child->pi_lock);
	raw_spin_unlock_irqrestore(&current->pi_lock, flags);
}

/* Someone else is setting @t's affinity, and holds its pi_lock. */
void acfs_note_own_affinity(struct acfs_task *t, const struct cpumask *mask)
{
	cpumask_copy(acfs_own(acfs_shadow(t)), mask);
	acfs_shadow(t)->own_changed = true;
}

/* Gives @t its own affinity back for a moment. It is still moved. Safe to call from a kprobe. */
void acfs_spare(struct acfs_task *t)
{
	struct acfs_shadow *shadow = acfs_shadow(t);
	struct task_struct *p = t->task;
	unsigned long flags;

	/* The caller does not hold it, but lockdep may take a breakpoint for an NMI. */
	while (!raw_spin_trylock_irqsave(&p->pi_lock, flags))
		cpu_relax();
	WRITE_ONCE(shadow->spared_until, get_jiffies_64() + msecs_to_jiffies(ACFS_SPARE_MS));
	/* The real-time classes keep books on affinities. */
	if (shadow->narrowed && !rt_prio(p->prio)) {
		acfs_refresh(t);
		acfs_widen(p, acfs_own(shadow));
		cpumask_copy(acfs_last_seen(shadow), &p->cpus_mask);
		shadow->own_changed = true;
	}
	raw_spin_unlock_irqrestore(&p->pi_lock, flags);
}

const struct cpumask *acfs_own_cpus(struct acfs_task *t)
{
	raw_spin_lock_irq(&t->task->pi_lock);
	acfs_refresh(t);
	raw_spin_unlock_irq(&t->task->pi_lock);
	return acfs_own(acfs_shadow(t));
}

/*
 * Sets the task's affinity to the part of its own that is in @limit. With no
 * @limit, or when there is no such part, it gets its own back.
 */
static int acfs_confine(struct acfs_task *t, const struct cpumask *limit)
{
	static struct cpumask mask;
	struct acfs_shadow *shadow = acfs_shadow(t);
	struct task_struct *p = t->task;
	int err, tries = 0;
	bool fits, raced;

	acfs_ever_narrowed = true;
	do {
		raw_spin_lock_irq(&p->pi_lock);
		acfs_refresh(t);
		fits = limit && cpumask_and(&mask, acfs_own(shadow), limit);
		if (!fits)
			cpumask_copy(&mask, acfs_own(shadow));
		shadow->narrowed = true;
		shadow->changing = true;
		shadow->own_changed = false;
		raw_spin_unlock_irq(&p->pi_lock);

		err = acfs_set_affinity_unseen(p, &mask);

		raw_spin_lock_irq(&p->pi_lock);
		cpumask_copy(acfs_last_seen(shadow), &p->cpus_mask);
		shadow->changing = false;
		/* We may have overwritten what its user has just set. */
		raced = shadow->own_changed;
		shadow->narrowed = fits || raced;
		raw_spin_unlock_irq(&p->pi_lock);
	} while (raced && ++tries < ACFS_MAX_TRIES);

	return limit && !fits ? -EINVAL : err;
}

/* Leaves @t with the part of its affinity that is in @limit, or with all of it. */
static int acfs_settle(struct acfs_task *t, const struct cpumask *limit)
{
	struct acfs_shadow *shadow = acfs_shadow(t);
	int err = limit || READ_ONCE(shadow->narrowed) ? acfs_confine(t, limit) : 0;
	bool kept = limit && !err && !cpumask_subset(acfs_own(shadow), limit);

	acfs_stats.threads_narrowed += kept - shadow->kept;
	acfs_stats.narrowings += kept && !shadow->kept;
	shadow->kept = kept;
	return err;
}

bool acfs_strayed(struct acfs_task *t)
{
	struct acfs_shadow *shadow = acfs_shadow(t);
	static struct cpumask wanted;

	if (!acfs_must_stay_narrowed(t))
		return READ_ONCE(shadow->narrowed) ||
		       (t->runnable && acfs_rank_of_cpu[task_cpu(t->task)] != t->core_type);
	cpumask_and(&wanted, acfs_own(shadow), &acfs_types->cpus[t->core_type]);
	return !cpumask_equal(&wanted, &t->task->cpus_mask);
}

/*
 * To move such a task is to wait until it has run on, or until another mover has,
 * and its user can keep either from running.
 */
static bool acfs_move_would_wait(struct task_struct *p)
{
#if ACFS_HAS(MIGRATION_PENDING, 5, 11)
	return READ_ONCE(p->migration_disabled) || READ_ONCE(p->migration_pending);
#else
	return false;
#endif
}

int acfs_steer(struct acfs_task *t, int cpu)
{
	const struct cpumask *type = &acfs_types->cpus[acfs_rank_of_cpu[cpu]];
	int err = 0;

	if (task_cpu(t->task) != cpu && acfs_move_would_wait(t->task))
		return -EBUSY;
	/* Given a whole core type, the kernel would pick any CPU, busy or not. */
	if (t->runnable && task_cpu(t->task) != cpu)
		err = acfs_confine(t, cpumask_of(cpu));
	if (acfs_must_stay_narrowed(t))
		return acfs_settle(t, type);
	return acfs_settle(t, NULL) ?: err;
}

void acfs_nudge(struct acfs_task *t, int cpu)
{
	if (acfs_move_would_wait(t->task))
		return;
	acfs_confine(t, cpumask_of(cpu));
	acfs_confine(t, NULL);
}

bool acfs_can_exchange(struct acfs_task *a, struct acfs_task *b)
{
	return a->runnable && b->runnable && !acfs_move_would_wait(a->task) &&
	       !acfs_move_would_wait(b->task);
}

/*
 * The kernel exports no way to move two threads at once. So the first stays
 * narrowed until the second has moved, or the CPU that it left would pull it
 * back. acfs_steer() then lets go of both.
 */
void acfs_exchange(struct acfs_task *a, struct acfs_task *b)
{
	acfs_confine(a, cpumask_of(b->cpu));
	acfs_confine(b, cpumask_of(a->cpu));
}

void acfs_unconfine(struct acfs_task *t)
{
	acfs_settle(t, NULL);
}

void acfs_target_release_all(void)
{
	struct acfs_task *t;
	int tries;

	acfs_for_each_task(t) {
		for (tries = 0; tries < ACFS_MAX_TRIES; tries++)
			acfs_unconfine(t);
		cond_resched();
	}
	if (acfs_ever_narrowed)
		acfs_await_late_forks();
	acfs_ever_narrowed = false;
}
