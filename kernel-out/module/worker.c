// SPDX-License-Identifier: GPL-2.0-only
/*
 * The one thread that runs the policy. Being serial gives the trace a total
 * order, and keeps the policy out of the runqueue locks.
 *
 * It is real-time and unbound, so busy cores cannot starve it, and it is pushed
 * away from a CPU that a higher priority hogs. It sleeps a whole epoch after
 * each one, so even a slow policy cannot starve others.
 */
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/kthread.h>
#include <linux/sched/task.h>
#include <linux/timekeeping.h>

#include "acfs.h"

struct task_struct *acfs_worker;
u64 acfs_last_epoch_ns;

/* False while no user thread is active, so that an idle machine stays idle. */
static bool acfs_ticking;

static void acfs_wake_worker(struct irq_work *work)
{
	WRITE_ONCE(acfs_ticking, true);
	wake_up_process(acfs_worker);
}

static struct irq_work acfs_kick_work = IRQ_WORK_INIT(acfs_wake_worker);

/* The caller may hold a runqueue lock, so it cannot wake the worker itself. */
void acfs_worker_kick(void)
{
	if (!READ_ONCE(acfs_ticking))
		irq_work_queue(&acfs_kick_work);
}

static bool acfs_user_thread_active(void)
{
	struct acfs_task *t;

	list_for_each_entry(t, &acfs_active_tasks, active_node) {
		if (!(t->task->flags & PF_KTHREAD))
			return true;
	}
	return false;
}

static void acfs_rest_if_idle(void)
{
	if (acfs_user_thread_active())
		return;
	/* Pairs with the llist_add() before acfs_worker_kick(). */
	smp_store_mb(acfs_ticking, false);
	acfs_tasks_collect();
	if (acfs_user_thread_active())
		WRITE_ONCE(acfs_ticking, true);
}

static void acfs_handle_fault(void)
{
	snprintf(acfs_stats.fault, sizeof(acfs_stats.fault), "%s in %.64s at epoch %llu",
		 acfs_fault_text(acfs_world->view.fault), acfs_world->policy->name,
		 acfs_stats.epochs);
	pr_err("%s; every thread goes back to CFS\n", acfs_stats.fault);
	acfs_stop();
}

static void acfs_epoch(void)
{
	u64 now_ns = ktime_get_ns();
	u64 elapsed_ns = min_t(u64, now_ns - acfs_last_epoch_ns, ACFS_MAX_VALUE);
	struct acfs_task *t, *next;

	acfs_last_epoch_ns = now_ns;
	acfs_stats.epochs++;

	acfs_input_outcomes();
	acfs_load_reset();
	acfs_tasks_collect();
	list_for_each_entry_safe(t, next, &acfs_active_tasks, active_node) {
		acfs_poll(t);
		cond_resched();
	}
	acfs_input_cores(elapsed_ns);
	acfs_input(ACFS_EVENT_EPOCH, 0, 0, elapsed_ns);
	acfs_stream_epoch();

	if (acfs_world->view.fault)
		acfs_handle_fault();
	else
		acfs_apply_decisions();
}

/* Returns false when the worker is to stop. */
static bool acfs_wait_for_epoch(void)
{
	ktime_t since = 0, until;

	for (;;) {
		set_current_state(TASK_IDLE);
		if (kthread_should_stop())
			break;
		if (!READ_ONCE(acfs_ticking)) {
			schedule();
			continue;
		}
		since = since ?: ktime_get();
		until = ktime_add_ms(since, READ_ONCE(acfs_config.epoch_ms));
		if (!schedule_hrtimeout(&until, HRTIMER_MODE_ABS))
			break;
	}
	__set_current_state(TASK_RUNNING);
	return !kthread_should_stop();
}

static int acfs_work(void *unused)
{
	while (acfs_wait_for_epoch()) {
		rt_mutex_lock(&acfs_lock);
		if (acfs_world && acfs_core_types_outdated())
			acfs_restart();
		else if (acfs_world)
			acfs_epoch();
		acfs_rest_if_idle();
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
	sched_set_fifo(worker);
	acfs_worker = worker;
	return 0;
}

void acfs_worker_exit(void)
{
	irq_work_sync(&acfs_kick_work);
	if (acfs_worker)
		kthread_stop(acfs_worker);
}
