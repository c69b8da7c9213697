// SPDX-License-Identifier: GPL-2.0-only
/*
 * The one thread that runs the policy. Being serial gives the trace a total
 * order, and keeps the policy out of the runqueue locks.
 *
 * While it steers busy threads it is real-time and unbound, so they cannot starve
 * it, and it is pushed away from a CPU that a higher priority hogs. It sleeps a
 * whole epoch after each one, so even a slow policy cannot starve others; and
 * longer after one that a crowd of threads has made slow.
 */
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/kthread.h>
#include <linux/sched/task.h>
#include <linux/timekeeping.h>

#include "acfs.h"

/* With more active tasks than this, the worker keeps to a tenth of a CPU. */
#define ACFS_CROWD		256
#define ACFS_REST_PER_WORK	9

struct task_struct *acfs_worker;
u64 acfs_last_epoch_ns;

/* Clear while no user thread is active, so that an idle machine stays idle. */
static int acfs_ticking;
static bool acfs_epoch_due;
static u32 acfs_period_ms;
static u32 acfs_least_period_ms;
static struct hrtimer acfs_epoch_timer;

/* Starts an epoch at once. */
void acfs_worker_hurry(void)
{
	WRITE_ONCE(acfs_epoch_due, true);
	wake_up_process(acfs_worker);
}

static enum hrtimer_restart acfs_wake_worker(struct hrtimer *timer)
{
	acfs_worker_hurry();
	return HRTIMER_NORESTART;
}

static void acfs_start_timer(void)
{
	hrtimer_start(&acfs_epoch_timer, ms_to_ktime(READ_ONCE(acfs_period_ms)),
		      HRTIMER_MODE_REL_HARD);
}

static void acfs_resume_ticking(struct irq_work *unused)
{
	if (!xchg(&acfs_ticking, 1))
		acfs_start_timer();
}

static struct irq_work acfs_kick_work = IRQ_WORK_INIT(acfs_resume_ticking);

/* The caller may hold a runqueue lock, so it cannot start the timer itself. */
void acfs_worker_kick(void)
{
	if (!READ_ONCE(acfs_ticking))
		irq_work_queue(&acfs_kick_work);
}

static bool acfs_user_thread_active(void)
{
	struct acfs_task *t;

	list_for_each_entry(t, &acfs_active_tasks, active_node) {
		if (!t->claimed || !(t->task->flags & PF_KTHREAD))
			return true;
	}
	return !list_empty(&acfs_throttled_tasks);
}

static void acfs_set_pace(void)
{
	bool realtime = acfs_worker->policy == SCHED_FIFO;
	bool urgent = acfs_epochs_urgent();

	WRITE_ONCE(acfs_period_ms, max(acfs_next_epoch_ms(), acfs_least_period_ms));
	if (urgent == realtime)
		return;
	if (urgent)
		sched_set_fifo(acfs_worker);
	else
		sched_set_normal(acfs_worker, MIN_NICE);
}

/* Sets the time of the next epoch. */
void acfs_worker_schedule(void)
{
	acfs_set_pace();
	WRITE_ONCE(acfs_ticking, 1);
	acfs_start_timer();
}

static void acfs_rest(void)
{
	acfs_set_pace();
	/* Pairs with the llist_add() before acfs_worker_kick(). */
	smp_store_mb(acfs_ticking, 0);
	acfs_tasks_collect();
	if (acfs_user_thread_active())
		acfs_resume_ticking(NULL);
}

static void acfs_handle_fault(void)
{
	snprintf(acfs_stats.fault, sizeof(acfs_stats.fault), "%s in %.64s at epoch %llu",
		 acfs_fault_text(acfs_world->view.fault), acfs_world->policy->name,
		 acfs_stats.epochs);
	pr_err("%s; every thread goes back to CFS\n", acfs_stats.fault);
	acfs_stop();
}

/* Users choose how many threads there are to poll, and for the policy to go through. */
static void acfs_limit_duty(u32 polled, u64 began_ns)
{
	u64 rest_ns = (ktime_get_ns() - began_ns) * ACFS_REST_PER_WORK;

	if (polled > ACFS_CROWD)
		acfs_least_period_ms = min_t(u64, rest_ns / NSEC_PER_MSEC, MSEC_PER_SEC);
}

/* Returns whether the target needs another, even if no thread does. */
static bool acfs_epoch(void)
{
	u64 now_ns = ktime_get_ns();
	u64 elapsed_ns = min_t(u64, now_ns - acfs_last_epoch_ns, ACFS_MAX_VALUE);
	u64 wake_ups;
	u32 polled;

	acfs_last_epoch_ns = now_ns;
	acfs_stats.epochs++;

	acfs_input_outcomes();
	acfs_input_machine();
	acfs_scope_update();
	acfs_load_reset();
	acfs_target_find_woken();
	acfs_tasks_find_unthrottled();
	acfs_tasks_collect();
	wake_ups = acfs_poll_tasks(elapsed_ns, &polled);
	acfs_input_cores(elapsed_ns);
	acfs_input(ACFS_EVENT_EPOCH, 0, 0, elapsed_ns);
	acfs_stream_epoch();

	if (acfs_world->view.fault) {
		acfs_handle_fault();
		return false;
	}
	acfs_apply_decisions();
	acfs_limit_duty(polled, now_ns);
	return acfs_target_note_wake_ups(wake_ups, elapsed_ns);
}

/* Returns false when the worker is to stop. */
static bool acfs_wait_for_epoch(void)
{
	for (;;) {
		/* A suspend takes CPUs down, which is nothing for a policy to act on. */
		try_to_freeze();
		set_current_state(TASK_INTERRUPTIBLE);
		if (kthread_should_stop() || READ_ONCE(acfs_epoch_due))
			break;
		if (!freezing(current))
			schedule();
		__set_current_state(TASK_RUNNING);
	}
	__set_current_state(TASK_RUNNING);
	WRITE_ONCE(acfs_epoch_due, false);
	return !kthread_should_stop();
}

static int acfs_work(void *unused)
{
	set_freezable();
	while (acfs_wait_for_epoch()) {
		bool needed = false;

		rt_mutex_lock(&acfs_lock);
		acfs_least_period_ms = 0;
		if (acfs_world && acfs_core_types_outdated())
			acfs_restart();
		else if (acfs_world)
			needed = acfs_epoch();

		if (needed || acfs_release_awaited() || acfs_user_thread_active())
			acfs_worker_schedule();
		else
			acfs_rest();
		rt_mutex_unlock(&acfs_lock);
	}
	return 0;
}

/* The worker outlives each policy, since on a fault it does the stopping. */
int acfs_worker_start(void)
{
	struct task_struct *worker;

	if (acfs_worker)
		return 0;
	worker = kthread_run(acfs_work, NULL, "acfs");
	if (IS_ERR(worker))
		return PTR_ERR(worker);
	hrtimer_setup(&acfs_epoch_timer, acfs_wake_worker, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	acfs_period_ms = acfs_config.epoch_ms;
	acfs_worker = worker;
	return 0;
}

void acfs_worker_exit(void)
{
	if (!acfs_worker)
		return;
	irq_work_sync(&acfs_kick_work);
	hrtimer_cancel(&acfs_epoch_timer);
	kthread_stop(acfs_worker);
}
