// SPDX-License-Identifier: GPL-2.0-only
/* What a task has done since it was last polled, from sums that the scheduler keeps. */
#include <linux/sched/cputime.h>
#include <linux/tick.h>

#include "acfs.h"

/* Each sleep that has ended was a wake-up, and so was the task's first start. */
static u64 acfs_wake_ups_so_far(struct task_struct *p, unsigned long *sleeps, bool *awake)
{
	*sleeps = READ_ONCE(p->nvcsw);
	*awake = acfs_task_runnable(p);
	return *sleeps + *awake;
}

/* A sum that was read without its lock may seem to step back. */
static u64 acfs_advance(u64 *seen, u64 sum)
{
	u64 step = sum > *seen ? sum - *seen : 0;

	*seen += step;
	return step;
}

/* Without a tick, a running task's time is added up once a second, or when asked for. */
static void acfs_update_run_time(struct task_struct *p)
{
	u64 user_ns, system_ns;

	if (tick_nohz_full_cpu(task_cpu(p)))
		task_cputime_adjusted(p, &user_ns, &system_ns);
}

/* Needs no lock: @t is not yet attached. */
void acfs_activity_start(struct acfs_task *t)
{
	struct task_struct *p = t->task;
	bool awake;

	t->share = acfs_task_weight(p);
	if (acfs_task_state(p) & TASK_NEW)
		return;
	t->wake_ups = acfs_wake_ups_so_far(p, &t->sleeps, &awake);
	t->waited_ns = acfs_waited_so_far(t, awake);
}

/* Also brings t->runnable, t->cpu and t->share up to date. */
void acfs_activity_take(struct acfs_task *t, struct acfs_activity *activity, u64 elapsed_ns)
{
	struct task_struct *p = t->task;
	bool awake, throttled, was_runnable = t->runnable;
	unsigned long sleeps;
	u64 waited_ns;

	activity->exited = READ_ONCE(p->exit_state);
	activity->wake_ups = acfs_advance(&t->wake_ups, acfs_wake_ups_so_far(p, &sleeps, &awake));
	awake &= !activity->exited;
	throttled = awake && acfs_task_throttled(p);

	t->runnable = awake && !throttled;
	t->cpu = task_cpu(p);
	if (t->runnable) {
		WRITE_ONCE(t->share, acfs_task_share(p));
		acfs_update_run_time(p);
	}
	activity->slept = sleeps != t->sleeps;
	activity->never_slept = was_runnable && t->runnable && !activity->slept;
	activity->sum_ns = acfs_task_drain(t, activity->ran_ns);

	/* Time under a quota is spent queued, but no CPU would help. */
	waited_ns = acfs_advance(&t->waited_ns, acfs_waited_so_far(t, awake));
	activity->waited_ns = throttled || t->throttled ? 0 : min(waited_ns, elapsed_ns);
	t->throttled = throttled;
	t->sleeps = sleeps;
}
