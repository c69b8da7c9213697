// SPDX-License-Identifier: GPL-2.0-only
/*
 * Per-thread records, and the list of those that an epoch has to look at.
 *
 * A task is active from its wake-up until the worker finds it asleep with all
 * its run time reported. So sleepers cost nothing, and exits need no hook: a
 * task has to run in order to exit.
 *
 * A record pins its task, whose memory is charged to the user. Tasks can come
 * and go by the thousand between two epochs, so one that the worker has not yet
 * claimed is let go as soon as the kernel is done with it.
 */
#include <linux/pid.h>
#include <linux/pid_namespace.h>
#include <linux/rculist.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <linux/slab.h>
#include <linux/tracepoint.h>

#include "acfs.h"

/* An epoch comes early when this many records of ended tasks wait for it. */
#define ACFS_MAX_ENDED		4096
/* An epoch looks at this many of the throttled tasks that have not run. */
#define ACFS_THROTTLED_LOOKS	64

LIST_HEAD(acfs_tasks);
LIST_HEAD(acfs_active_tasks);
/* Active too, since no wake-up follows a throttling, but not polled. */
LIST_HEAD(acfs_throttled_tasks);
static LLIST_HEAD(acfs_woken_tasks);
u32 acfs_nr_tasks;

/* Covers changes to acfs_tasks, their number, the target's links and the next two. */
static DEFINE_RAW_SPINLOCK(acfs_tasks_lock);
static bool acfs_tracking;
static u32 acfs_nr_ended;

void __acfs_task_activate(struct acfs_task *t)
{
	if (xchg(&t->active, 1))
		return;
	llist_add(&t->woken_node, &acfs_woken_tasks);
	if (!(t->task->flags & PF_KTHREAD))
		acfs_worker_kick();
}

static void acfs_charge_locked(struct acfs_task *t)
{
	u64 sum_ns = READ_ONCE(t->task->se.sum_exec_runtime);
	int rank = acfs_rank_of_cpu[task_cpu(t->task)];

	lockdep_assert_held(&t->lock);

	/* An isolated CPU, or one that has only just come online. */
	if (rank == ACFS_NO_CORE_TYPE)
		rank = acfs_types->count - 1;
	t->pending_ns[rank] += sum_ns - t->charged_ns;
	t->charged_ns = sum_ns;
}

void __acfs_task_charge(struct acfs_task *t)
{
	raw_spin_lock(&t->lock);
	acfs_charge_locked(t);
	raw_spin_unlock(&t->lock);
}

/* Takes the time run on each core type since the last call; returns the sum. */
u64 acfs_task_drain(struct acfs_task *t, u64 *ran_ns)
{
	u64 before_ns = t->drained_ns;
	u32 rank;

	raw_spin_lock_irq(&t->lock);
	if (!t->ended)
		acfs_charge_locked(t);
	for (rank = 0; rank < acfs_types->count; rank++) {
		ran_ns[rank] = t->pending_ns[rank];
		t->pending_ns[rank] = 0;
	}
	t->drained_ns = t->charged_ns;
	raw_spin_unlock_irq(&t->lock);

	return t->drained_ns - before_ns;
}

bool acfs_task_runnable(struct task_struct *p)
{
	unsigned int state = acfs_task_state(p);

	if (state == TASK_RUNNING || state == TASK_WAKING || state == TASK_NEW)
		return true;
	/* It may be on its way to sleep, or have been preempted on the way. */
	return READ_ONCE(p->on_rq) && !acfs_dequeue_delayed(p);
}

/* Whether it sleeps, with all its run time reported. */
bool acfs_task_at_rest(struct acfs_task *t)
{
	struct task_struct *p = t->task;

	return !acfs_task_runnable(p) && !READ_ONCE(p->exit_state) &&
	       READ_ONCE(p->se.sum_exec_runtime) == t->drained_ns;
}

/*
 * A wake-up changes the task's state under pi_lock before its hook runs. Either
 * we see that state, or the hook sees t->active clear: it needs no barrier.
 */
void acfs_task_try_retire(struct acfs_task *t)
{
	struct task_struct *p = t->task;

	raw_spin_lock_irq(&p->pi_lock);
	if (acfs_task_at_rest(t)) {
		list_del(&t->active_node);
		WRITE_ONCE(t->active, 0);
	}
	raw_spin_unlock_irq(&p->pi_lock);
}

void acfs_tasks_collect(void)
{
	struct llist_node *woken = llist_reverse_order(llist_del_all(&acfs_woken_tasks));
	struct acfs_task *t;

	llist_for_each_entry(t, woken, woken_node)
		list_add_tail(&t->active_node, &acfs_active_tasks);
}

void acfs_tasks_activate_all(void)
{
	struct acfs_task *t;

	list_splice_tail_init(&acfs_throttled_tasks, &acfs_active_tasks);
	acfs_for_each_task(t) {
		acfs_task_activate(t);
		cond_resched();
	}
}

/* Takes the throttled tasks in turn, so that they cost only as they run. */
void acfs_tasks_find_unthrottled(void)
{
	u32 looks = ACFS_THROTTLED_LOOKS;
	struct acfs_task *t, *next;
	LIST_HEAD(still);

	list_for_each_entry_safe(t, next, &acfs_throttled_tasks, active_node) {
		bool ran = READ_ONCE(t->task->se.sum_exec_runtime) != t->drained_ns;

		if (!ran && !looks--)
			break;
		list_move_tail(&t->active_node,
			       ran || !acfs_task_throttled(t->task) ? &acfs_active_tasks : &still);
	}
	list_splice_tail(&still, &acfs_throttled_tasks);
}

/* Lets go of @p, which has exited, unless the worker has claimed it. Needs no lock. */
static void acfs_task_end(struct acfs_task *t, struct task_struct *p)
{
	struct acfs_remains remains = {
		.id = p->pid,
		.app_id = p->tgid,
		.types = acfs_usable_types_at_exit(p),
		.weight = acfs_task_weight(p),
		.cpu = task_cpu(p),
	};
	unsigned long flags;
	bool ends, too_many;

	memcpy(remains.name, p->comm, sizeof(remains.name) - 1);

	raw_spin_lock_irqsave(&acfs_tasks_lock, flags);
	raw_spin_lock(&t->lock);
	ends = !t->claimed && !t->ended;
	if (ends) {
		acfs_charge_locked(t);
		t->remains = remains;
		t->ended = true;
		acfs_target_unlink(t);
	}
	raw_spin_unlock(&t->lock);
	too_many = ends && !(++acfs_nr_ended % ACFS_MAX_ENDED);
	raw_spin_unlock_irqrestore(&acfs_tasks_lock, flags);

	if (ends)
		put_task_struct(p);
	if (too_many)
		acfs_worker_hurry();
}

/* Runs in the RCU callback that is about to drop the kernel's own reference. */
static void acfs_on_task_free(void *unused, struct task_struct *p)
{
	struct acfs_task *t;

	preempt_disable();
	t = acfs_task_of(p);
	if (t && !READ_ONCE(t->claimed))
		acfs_task_end(t, p);
	preempt_enable();
}

static struct acfs_probe acfs_free_probe = { "sched_process_free", acfs_on_task_free };

/* Returns whether t->task may be used from now on. If not, there is only t->remains. */
bool acfs_task_claim(struct acfs_task *t)
{
	struct task_struct *exited = NULL;

	if (t->claimed)
		return true;

	raw_spin_lock_irq(&t->lock);
	if (!t->ended && READ_ONCE(t->task->exit_state))
		exited = get_task_struct(t->task);
	else
		WRITE_ONCE(t->claimed, !t->ended);
	raw_spin_unlock_irq(&t->lock);

	if (exited) {
		acfs_task_end(t, exited);
		put_task_struct(exited);
	}
	return t->claimed;
}

static struct acfs_task *acfs_task_alloc(struct task_struct *p, gfp_t gfp)
{
	struct acfs_task *t = kzalloc(sizeof(*t) + acfs_target_size(), gfp);

	if (!t) {
		atomic_long_inc(&acfs_stats.allocations_failed);
		return NULL;
	}
	t->task = p;
	t->core_type = ACFS_NO_CORE_TYPE;
	t->charged_ns = READ_ONCE(p->se.sum_exec_runtime);
	t->drained_ns = t->charged_ns;
	raw_spin_lock_init(&t->lock);
	acfs_activity_start(t);
	return t;
}

/* Takes over @t. A fork can race with both the first scan and the stop. */
static void acfs_task_attach(struct acfs_task *t, struct task_struct *creator)
{
	struct acfs_task *parent;
	unsigned long flags;
	bool attached;

	if (!creator)
		t->claimed = true;
	else if (thread_group_leader(t->task))
		t->creator_id = creator->tgid;

	raw_spin_lock_irqsave(&acfs_tasks_lock, flags);
	attached = acfs_tracking && !acfs_task_of(t->task);
	if (attached) {
		parent = creator ? acfs_task_of(creator) : NULL;
		if (parent) {
			t->settings.static_sf = READ_ONCE(parent->settings.static_sf);
			t->settings.weight = READ_ONCE(parent->settings.weight);
			t->settings.tag = READ_ONCE(parent->settings.tag);
			t->settings.command_rule = acfs_command_rule(parent);
		}
		get_task_struct(t->task);
		acfs_target_link(t);
		list_add_tail_rcu(&t->all_node, &acfs_tasks);
		WRITE_ONCE(acfs_nr_tasks, acfs_nr_tasks + 1);
		acfs_task_activate(t);
	}
	raw_spin_unlock_irqrestore(&acfs_tasks_lock, flags);

	if (!attached)
		kfree(t);
}

void acfs_task_fork(struct task_struct *child, gfp_t gfp)
{
	struct acfs_task *t;

	/* An idle task, for a CPU that comes online. */
	if (!child->pid)
		return;
	t = acfs_task_alloc(child, gfp);
	if (t)
		acfs_task_attach(t, current);
}

/* @t must be active, so that no hook queues it, or the hooks must be off. */
void acfs_task_free(struct acfs_task *t)
{
	raw_spin_lock_irq(&acfs_tasks_lock);
	if (t->ended)
		acfs_nr_ended--;
	else
		acfs_target_unlink(t);
	list_del_rcu(&t->all_node);
	WRITE_ONCE(acfs_nr_tasks, acfs_nr_tasks - 1);
	raw_spin_unlock_irq(&acfs_tasks_lock);

	acfs_counters_free(t);
	if (!t->ended)
		put_task_struct(t->task);
	kfree_rcu(t, rcu);
}

/* The task with the least id from *@id on, with a reference. */
static struct task_struct *acfs_next_task(int *id)
{
	struct task_struct *p = NULL;
	struct pid *pid;

	rcu_read_lock();
	while (!p && (pid = find_ge_pid(*id, &init_pid_ns))) {
		*id = pid_nr(pid) + 1;
		p = get_pid_task(pid, PIDTYPE_PID);
	}
	rcu_read_unlock();
	return p;
}

static void acfs_set_tracking(bool tracking)
{
	raw_spin_lock_irq(&acfs_tasks_lock);
	acfs_tracking = tracking;
	raw_spin_unlock_irq(&acfs_tasks_lock);
}

int acfs_tasks_start(void)
{
	struct task_struct *p;
	struct acfs_task *t;
	int err, id = 1;

	/* Hooks first: a new task is listed before its fork hook runs. */
	err = acfs_target_start();
	if (err)
		return err;
	/* Without it, a task is merely kept until the next epoch. */
	acfs_probes_add(&acfs_free_probe, 1);
	acfs_set_tracking(true);

	while (!err && (p = acfs_next_task(&id))) {
		if (p != acfs_worker) {
			t = acfs_task_alloc(p, GFP_KERNEL);
			if (t)
				acfs_task_attach(t, NULL);
			else
				err = -ENOMEM;
		}
		put_task_struct(p);
		cond_resched();
	}
	if (err) {
		acfs_tasks_stop();
		return err;
	}

	acfs_for_each_task(t) {
		if (t->claimed)
			acfs_settings_restore(t);
	}
	acfs_settings_forget();
	return 0;
}

void acfs_tasks_stop(void)
{
	struct acfs_task *t, *next;

	acfs_target_release_all();
	acfs_set_tracking(false);
	acfs_probes_remove(&acfs_free_probe, 1);
	acfs_target_stop();
	tracepoint_synchronize_unregister();

	list_for_each_entry_safe(t, next, &acfs_tasks, all_node) {
		if (!t->ended)
			acfs_settings_save(t);
		acfs_task_free(t);
		cond_resched();
	}
	INIT_LIST_HEAD(&acfs_active_tasks);
	INIT_LIST_HEAD(&acfs_throttled_tasks);
	init_llist_head(&acfs_woken_tasks);
	acfs_stats.threads_over_limit = 0;
	acfs_stats.threads_pinned = 0;
	acfs_stats.threads_clamped = 0;
	acfs_stats.cores_reserved = 0;
}
