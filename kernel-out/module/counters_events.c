// SPDX-License-Identifier: GPL-2.0-only
/*
 * One thread's perf events, in a way that never makes the worker wait.
 *
 * perf opens, reads and closes an event under its task's context mutex, which
 * read(2) holds across copy_to_user(). So events are opened and closed on a
 * workqueue, and read as perf_event_read_local() does, under the spinlock alone.
 */
#include <linux/perf_event.h>
#include <linux/pid.h>
#include <linux/sched/clock.h>
#include <linux/sched/task.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/workqueue.h>

#include "acfs.h"
#include "counters_pmu.h"

/* With this many threads' events stuck in the workqueue, no more are opened. */
#define ACFS_MAX_QUEUED_EVENTS	256
/* A thread can leave its CPU just as it is asked for there. */
#define ACFS_READ_TRIES		3

enum acfs_events_state {
	ACFS_EVENTS_READY,	/* the worker has them */
	ACFS_EVENTS_QUEUED,	/* the workqueue has them */
	ACFS_EVENTS_DROPPED,	/* and is to free them */
};

struct acfs_events {
	int state;
	int pmu;		/* that they are open on, or are to be */
	struct pid *pid;	/* of the thread to open them for */
	struct perf_event *hardware[ACFS_NR_HARDWARE];
	struct work_struct work;
};

struct acfs_read {
	struct acfs_events *events;
	struct acfs_reading *readings;
	bool done;
};

static struct workqueue_struct *acfs_workqueue;
static atomic_t acfs_nr_queued;

#ifdef CONFIG_PERF_EVENTS
/* For how long the event's task has run with events. If it runs now, it must be here. */
static u64 acfs_event_clock(struct perf_event *event)
{
	struct perf_event_context *ctx = event->ctx;
#if ACFS_HAS(PERF_TIME_CTX, 7, 0)
	u64 ns = ctx->time.time - (event->attr.exclude_guest ? ctx->timeguest.time : 0);
	u64 stamp_ns = ctx->time.stamp;
#else
	u64 ns = ctx->time;
	u64 stamp_ns = ctx->timestamp;
#endif

	return ctx->is_active ? ns + local_clock() - stamp_ns : ns;
}

/* Fails if the event's task is running on another CPU. */
static bool acfs_event_read_here(struct perf_event *event, struct acfs_reading *reading)
{
	struct perf_event_context *ctx = event->ctx;
	unsigned long flags;
	bool readable;
	u64 since_ns;

	raw_spin_lock_irqsave(&ctx->lock, flags);
	readable = !ctx->is_active || ctx->task == current;
	if (readable) {
		since_ns = max_t(s64, acfs_event_clock(event) - event->tstamp, 0);
		reading->enabled_ns = event->total_time_enabled;
		reading->running_ns = event->total_time_running;
		if (event->state >= PERF_EVENT_STATE_INACTIVE)
			reading->enabled_ns += since_ns;
		if (event->state == PERF_EVENT_STATE_ACTIVE) {
			reading->running_ns += since_ns;
			event->pmu->read(event);
		}
		reading->count = local64_read(&event->count);
	}
	raw_spin_unlock_irqrestore(&ctx->lock, flags);
	return readable;
}

static int acfs_event_cpu(struct perf_event *event)
{
	return task_cpu(event->hw.target);
}

static bool acfs_event_ended(struct perf_event *event)
{
	return READ_ONCE(event->state) <= PERF_EVENT_STATE_EXIT;
}
#else
static bool acfs_event_read_here(struct perf_event *event, struct acfs_reading *reading)
{
	return true;
}

static int acfs_event_cpu(struct perf_event *event)
{
	return 0;
}

static bool acfs_event_ended(struct perf_event *event)
{
	return false;
}
#endif

static void acfs_release_hardware(struct acfs_events *events)
{
	int i;

	for (i = 0; i < ACFS_NR_HARDWARE; i++) {
		if (events->hardware[i])
			perf_event_release_kernel(events->hardware[i]);
		events->hardware[i] = NULL;
	}
}

static void acfs_create_hardware(struct acfs_events *events)
{
	struct task_struct *p = get_pid_task(events->pid, PIDTYPE_PID);
	int i;

	if (!p)
		return;
	/* The others mean nothing without the first, which counts instructions. */
	for (i = 0; i < ACFS_NR_HARDWARE && (!i || events->hardware[0]); i++)
		events->hardware[i] = acfs_open_hardware(p, events->pmu, i);
	if (!events->hardware[0] && !(p->flags & PF_EXITING))
		atomic_long_inc(&acfs_stats.counters_failed);
	put_task_struct(p);
}

static void acfs_events_work(struct work_struct *work)
{
	struct acfs_events *events = container_of(work, struct acfs_events, work);

	acfs_release_hardware(events);
	if (READ_ONCE(events->state) == ACFS_EVENTS_QUEUED)
		acfs_create_hardware(events);
	put_pid(events->pid);
	events->pid = NULL;

	if (cmpxchg(&events->state, ACFS_EVENTS_QUEUED, ACFS_EVENTS_READY) == ACFS_EVENTS_DROPPED) {
		acfs_release_hardware(events);
		kfree(events);
	}
	atomic_dec(&acfs_nr_queued);
}

void acfs_counters_queue(struct work_struct *work)
{
	queue_work(acfs_workqueue, work);
}

static void acfs_events_queue(struct acfs_events *events, enum acfs_events_state state)
{
	events->state = state;
	atomic_inc(&acfs_nr_queued);
	acfs_counters_queue(&events->work);
}

struct acfs_events *acfs_events_alloc(void)
{
	struct acfs_events *events = kzalloc(sizeof(*events), GFP_KERNEL);

	if (events) {
		events->pmu = ACFS_NO_PMU;
		INIT_WORK(&events->work, acfs_events_work);
	}
	return events;
}

/* Whether the last opening or closing is done. Until then nothing else can be. */
bool acfs_events_ready(struct acfs_events *events)
{
	/* Pairs with acfs_events_work(). */
	return smp_load_acquire(&events->state) == ACFS_EVENTS_READY;
}

/* Starts to open fresh events in place of any others, unless it returns false. */
bool acfs_events_open(struct acfs_events *events, struct task_struct *p, int pmu)
{
	if (!acfs_events_ready(events) || atomic_read(&acfs_nr_queued) >= ACFS_MAX_QUEUED_EVENTS)
		return false;
	if (pmu == ACFS_NO_PMU) {
		acfs_events_close(events);
		return true;
	}
	events->pmu = pmu;
	events->pid = get_task_pid(p, PIDTYPE_PID);
	acfs_events_queue(events, ACFS_EVENTS_QUEUED);
	return true;
}

/* Does nothing unless they are ready and open, so call it again at later polls. */
void acfs_events_close(struct acfs_events *events)
{
	if (!acfs_events_ready(events) || events->pmu == ACFS_NO_PMU)
		return;
	events->pmu = ACFS_NO_PMU;
	acfs_events_queue(events, ACFS_EVENTS_QUEUED);
}

/* An exit ends a thread's events, and so does an exec that changes its credentials. */
bool acfs_events_ended(struct acfs_events *events)
{
	return acfs_events_ready(events) && events->hardware[0] &&
	       acfs_event_ended(events->hardware[0]);
}

static void acfs_read_here(void *info)
{
	struct acfs_read *read = info;
	int i;

	read->done = true;
	for (i = 0; i < ACFS_NR_HARDWARE && read->done; i++) {
		if (read->events->hardware[i])
			read->done = acfs_event_read_here(read->events->hardware[i],
							  &read->readings[i]);
	}
}

/* Leaves alone the readings of events that are not open. Returns whether it read the others. */
bool acfs_events_read(struct acfs_events *events, struct acfs_reading *readings)
{
	struct acfs_read read = { .events = events, .readings = readings };
	int tries;

	if (!acfs_events_ready(events))
		return false;
	acfs_read_here(&read);
	for (tries = 0; !read.done && tries < ACFS_READ_TRIES; tries++)
		smp_call_function_single(acfs_event_cpu(events->hardware[0]), acfs_read_here,
					 &read, true);
	return read.done;
}

void acfs_events_free(struct acfs_events *events)
{
	if (xchg(&events->state, ACFS_EVENTS_DROPPED) == ACFS_EVENTS_QUEUED)
		return;
	if (events->hardware[0])
		acfs_events_queue(events, ACFS_EVENTS_DROPPED);
	else
		kfree(events);
}

int acfs_counters_init(void)
{
	acfs_workqueue = alloc_workqueue("acfs_counters", WQ_UNBOUND | WQ_HIGHPRI, 0);
	return acfs_workqueue ? 0 : -ENOMEM;
}

void acfs_counters_exit(void)
{
	destroy_workqueue(acfs_workqueue);
}
