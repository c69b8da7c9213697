// SPDX-License-Identifier: GPL-2.0-only
/*
 * How long each task has waited for a CPU.
 *
 * The scheduler keeps such a sum, which costs us nothing and serves to tell a
 * busy thread. But it leaves out the time from a wake-up to the preemption that
 * it causes, and that is much of a light thread's wait. So for a policy that
 * reads waits, and for no other, they are timed at each context switch.
 */
#include <linux/sched/clock.h>
#include <linux/tracepoint.h>

#include "acfs.h"

/* Values of queued_ns that are no times. */
#define ACFS_ASLEEP	0
#define ACFS_RUNNING	1

static bool acfs_timing_waits;

static void acfs_time_wakeup(void *unused, struct task_struct *p)
{
	struct acfs_task *t = acfs_task_of(p);

	if (t && t->queued_ns == ACFS_ASLEEP)
		WRITE_ONCE(t->queued_ns, local_clock());
}

static void acfs_time_switch(void *unused, bool preempt, struct task_struct *prev,
			     struct task_struct *next
#if ACFS_HAS(SWITCH_STATE, 5, 18)
			     , unsigned int prev_state
#endif
			     )
{
	bool stays_queued = preempt || acfs_task_state(prev) == TASK_RUNNING;
	struct acfs_task *t = acfs_task_of(prev);
	u64 queued_ns, now_ns = local_clock();

	if (t)
		WRITE_ONCE(t->queued_ns, stays_queued ? now_ns : ACFS_ASLEEP);

	t = acfs_task_of(next);
	if (!t)
		return;
	queued_ns = t->queued_ns;
	WRITE_ONCE(t->queued_ns, ACFS_RUNNING);
	if (queued_ns > ACFS_RUNNING && now_ns > queued_ns)
		WRITE_ONCE(t->timed_wait_ns, t->timed_wait_ns + now_ns - queued_ns);
}

static struct acfs_probe acfs_wait_probes[] = {
	{ "sched_switch", acfs_time_switch },
	{ "sched_wakeup", acfs_time_wakeup },
	{ "sched_wakeup_new", acfs_time_wakeup },
};

/* Call it before any task has a record. Returns whether waits will be known. */
bool acfs_waits_start(void)
{
	acfs_timing_waits = !acfs_probes_add(acfs_wait_probes, ARRAY_SIZE(acfs_wait_probes));
	return acfs_timing_waits || IS_ENABLED(CONFIG_SCHED_INFO);
}

void acfs_waits_stop(void)
{
	if (!acfs_timing_waits)
		return;
	acfs_probes_remove(acfs_wait_probes, ARRAY_SIZE(acfs_wait_probes));
	tracepoint_synchronize_unregister();
	acfs_timing_waits = false;
}

u64 acfs_waited_so_far(struct acfs_task *t, bool awake)
{
	u64 waited_ns = READ_ONCE(t->timed_wait_ns);
	u64 queued_ns = READ_ONCE(t->queued_ns);

#ifdef CONFIG_SCHED_INFO
	if (!READ_ONCE(acfs_timing_waits)) {
		waited_ns = READ_ONCE(t->task->sched_info.run_delay);
		queued_ns = READ_ONCE(t->task->sched_info.last_queued);
	}
#endif
	/* A wait is added to the sum only when it ends. */
	if (awake && queued_ns > ACFS_RUNNING)
		waited_ns += max_t(s64, cpu_clock(task_cpu(t->task)) - queued_ns, 0);
	return waited_ns;
}
