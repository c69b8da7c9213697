// SPDX-License-Identifier: GPL-2.0-only
/*
 * Per-thread counter samples, from which a policy estimates speedup factors.
 *
 * A sample covers one core type: it is cut after 200 ms of run time, when the
 * policy moves the thread, and when the thread exits. When CFS moves a thread,
 * nobody is there to cut it, so it is dropped. Without a PMU it holds page
 * faults alone.
 */
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "acfs.h"
#include "counters_pmu.h"
#include "input_rules.h"

/* A free thread's sample may have this part of an epoch on other core types. */
#define ACFS_IMPURITY_SHIFT	5

struct acfs_counters {
	bool counting;
	int rank;	/* of the sample under way */
	bool mixed;	/* that sample spans core types */
	int pmu;
	/* While not counting: the thread's run time at which its rest ends, once known. */
	u64 resume_ns;

	/* At the start of the sample under way. */
	struct acfs_reading readings[ACFS_NR_HARDWARE];
	u64 since_ns;
	u64 faults;
	u64 switches;

	/* A sample that waits to become an input, if sample_ns is set. */
	u64 sample[ACFS_NR_COUNTERS];
	u64 sample_ns;
	int sample_rank;
};

static const struct acfs_parameter *acfs_sf_source;

void acfs_counters_start(void)
{
	acfs_sf_source = acfs_sf_source_of(acfs_world->policy);
}

static bool acfs_counters_wanted(struct acfs_task *t)
{
	if (acfs_config.counters != ACFS_COUNTERS_AUTO)
		return acfs_config.counters == ACFS_COUNTERS_ON;
	/* CFS spoils a free thread's samples, and each read interrupts its CPU. */
	return t->held &&
	       acfs_policy_wants_samples(acfs_world->policy, acfs_sf_source, t->settings.static_sf);
}

/* A policy that knows parents learns from a script's steps, which have no time to warm up. */
static bool acfs_counted_at_once(struct acfs_task *t)
{
	return acfs_world->gets[ACFS_INPUT_PARENT] && t->held && t->runnable;
}

static u64 acfs_faults(struct task_struct *p)
{
	return READ_ONCE(p->min_flt) + READ_ONCE(p->maj_flt);
}

static u64 acfs_switches(struct task_struct *p)
{
	return READ_ONCE(p->nvcsw) + READ_ONCE(p->nivcsw);
}

static void acfs_begin_sample(struct acfs_task *t)
{
	t->counters->since_ns = t->drained_ns;
	t->counters->faults = acfs_faults(t->task);
	t->counters->switches = acfs_switches(t->task);
}

static void acfs_open_counters(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;

	c->pmu = acfs_pmu_of_rank[c->rank];
	c->counting = acfs_events_open(t->events, t->task, c->pmu);
	if (!c->counting)
		return;
	memset(c->readings, 0, sizeof(c->readings));
	c->mixed = false;
	acfs_begin_sample(t);
}

/*
 * Scales a count to the sample's length. A multiplexed counter saw only part of
 * it, and no two counters are read at the same instant.
 */
static u64 acfs_count_between(const struct acfs_reading *from, const struct acfs_reading *to,
			      u64 sample_ns)
{
	u64 running_ns = to->running_ns - from->running_ns;
	u64 count = to->count - from->count;

	/* Under a thousandth of the time is no basis for an estimate. */
	if (running_ns <= sample_ns >> 10)
		return 0;
	count = min_t(u64, count, ACFS_MAX_VALUE >> 10);
	return mul_u64_u64_div_u64(count, sample_ns, running_ns);
}

/* Returns false, and lets the sample run on, if the counters cannot be read just now. */
static bool acfs_cut_sample(struct acfs_task *t)
{
	struct acfs_reading now[ACFS_NR_HARDWARE] = {};
	struct acfs_counters *c = t->counters;
	int i;

	if (!acfs_events_read(t->events, now))
		return false;

	c->sample_rank = c->rank;
	/* The scheduler's sum can be a tick behind; perf's is exact. */
	if (now[ACFS_INSTRUCTIONS].enabled_ns)
		c->sample_ns = now[ACFS_INSTRUCTIONS].enabled_ns -
			       c->readings[ACFS_INSTRUCTIONS].enabled_ns;
	else if (c->pmu != ACFS_NO_PMU && t->task->flags & PF_EXITING)
		c->sample_ns = 0;	/* it was gone before its events were open */
	else
		c->sample_ns = t->drained_ns - c->since_ns;
	c->sample[ACFS_PAGE_FAULTS] = acfs_faults(t->task) - c->faults;
	for (i = 0; i < ACFS_NR_HARDWARE; i++)
		c->sample[i] = acfs_count_between(&c->readings[i], &now[i], c->sample_ns);
	if (c->mixed || c->sample_ns > ACFS_MAX_VALUE)
		c->sample_ns = 0;

	memcpy(c->readings, now, sizeof(now));
	c->mixed = false;
	acfs_begin_sample(t);
	return true;
}

static void acfs_input_sample(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;
	const struct acfs_event event = {
		.kind = ACFS_EVENT_COUNTERS,
		.thread = t->thread->id,
		.core_type = c->sample_rank,
		.value = c->sample_ns,
		.counters = c->sample,
	};

	if (!c->sample_ns)
		return;
	acfs_input_event(&event);
	acfs_stats.samples++;
	c->sample_ns = 0;
}

/* The rest that makes up for an epoch of counting, or 0 if the thread needs none. */
static u64 acfs_rest_ns(struct acfs_task *t, u64 ran_ns)
{
	u64 switches = acfs_switches(t->task) - t->counters->switches;

	if (acfs_pmu_of_rank[t->counters->rank] == ACFS_NO_PMU)
		return 0;
	return acfs_counter_rest_ns(switches, ran_ns, acfs_config.epoch_ms);
}

/* Something that only so many threads may do in each epoch. */
struct acfs_ration {
	u64 epoch;
	u32 taken;
};

static bool acfs_take_ration(struct acfs_ration *ration, u32 size)
{
	if (ration->epoch != acfs_stats.epochs)
		*ration = (struct acfs_ration){ .epoch = acfs_stats.epochs };
	return ration->taken++ < size;
}

/*
 * The worker spins while another CPU reads the counters. Hogs that start together
 * would all be due in one epoch, so some wait for the next.
 */
static bool acfs_may_read(void)
{
	static struct acfs_ration reads;

	return acfs_take_ration(&reads, 1 + num_online_cpus() / 8);
}

static bool acfs_may_open(void)
{
	static struct acfs_ration opens;

	return acfs_take_ration(&opens, num_online_cpus());
}

static void acfs_advance_counters(struct acfs_task *t, bool exited)
{
	struct acfs_counters *c = t->counters;
	bool last = exited || acfs_events_ended(t->events);
	u64 ran_ns = t->drained_ns - c->since_ns;
	u64 rest_ns = acfs_rest_ns(t, ran_ns);

	if (!last && !rest_ns && !c->mixed &&
	    (ran_ns < ACFS_SAMPLE_NS || (ran_ns < 2 * ACFS_SAMPLE_NS && !acfs_may_read())))
		return;
	if (!acfs_cut_sample(t))
		return;
	acfs_input_sample(t);
	c->counting = !last && !rest_ns;
	if (rest_ns)
		c->resume_ns = t->drained_ns + rest_ns;
}

/* Starts counting once the thread runs in long bursts, or has rested enough. */
static void acfs_consider_counting(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;
	u64 rest_ns, ran_ns = t->drained_ns - c->since_ns;
	bool warm = ran_ns >= ACFS_WARM_UP_NS;

	if (t->task->flags & PF_EXITING)
		return;
	/* One that has had to rest is judged by a full spell of running. */
	if (!warm && (c->resume_ns || !acfs_counted_at_once(t)))
		return;
	rest_ns = acfs_rest_ns(t, ran_ns);
	if (rest_ns && !c->resume_ns)
		c->resume_ns = t->drained_ns + rest_ns;
	if (rest_ns && t->drained_ns < c->resume_ns)
		acfs_begin_sample(t);
	else if (acfs_may_open())
		acfs_open_counters(t);
}

/* Whether CFS has had the thread on another core type since the last epoch. */
static bool acfs_sample_mixed(struct acfs_task *t, const struct acfs_activity *activity)
{
	int rank = t->counters->rank;

	/* A held thread's run time starts with a little from before the policy's move. */
	if (t->held)
		return activity->sum_ns && acfs_rank_of_cpu[t->cpu] != t->core_type;
	return rank != acfs_task_rank(t) ||
	       activity->sum_ns - activity->ran_ns[rank] > activity->sum_ns >> ACFS_IMPURITY_SHIFT;
}

/* Returns whether the thread is to be counted, and has all that this takes. */
static bool acfs_counters_prepare(struct acfs_task *t)
{
	if (!acfs_counters_wanted(t))
		return false;
	if (t->counters)
		return true;
	if ((t->drained_ns < ACFS_WARM_UP_NS && !acfs_counted_at_once(t)) || !acfs_pmus_known())
		return false;

	t->events = t->events ?: acfs_events_alloc();
	t->counters = t->events ? kzalloc(sizeof(*t->counters), GFP_KERNEL) : NULL;
	if (!t->counters) {
		atomic_long_inc(&acfs_stats.allocations_failed);
		return false;
	}
	/* A sleeper may have run long ago. Any other is judged by its life so far. */
	if (!t->runnable)
		acfs_begin_sample(t);
	return true;
}

/* Events count on one PMU only. */
static void acfs_follow_core_type(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;

	c->rank = acfs_task_rank(t);
	c->counting &= c->pmu == acfs_pmu_of_rank[c->rank];
}

void acfs_counters_poll(struct acfs_task *t, const struct acfs_activity *activity)
{
	struct acfs_counters *c;

	if (!acfs_counters_prepare(t)) {
		acfs_counters_stop(t);
		return;
	}
	c = t->counters;

	acfs_input_sample(t);
	c->mixed |= acfs_sample_mixed(t, activity);
	acfs_follow_core_type(t);
	if (c->counting)
		acfs_advance_counters(t, activity->exited);
	else
		acfs_consider_counting(t);
	if (!c->counting)
		acfs_events_close(t->events);
}

/* Call it before the thread changes core type. The sample goes in at the next poll. */
void acfs_counters_move(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;

	if (c && c->counting && t->drained_ns != c->since_ns && !acfs_cut_sample(t))
		c->mixed = true;
}

/* The policy has just held or moved the thread, which may not last until the next poll. */
void acfs_counters_placed(struct acfs_task *t)
{
	if (!acfs_counted_at_once(t) || !acfs_counters_prepare(t))
		return;
	acfs_follow_core_type(t);
	if (!t->counters->counting)
		acfs_consider_counting(t);
}

/* The events stay with the task, so that it has only one set in the workqueue at a time. */
void acfs_counters_stop(struct acfs_task *t)
{
	kfree(t->counters);
	t->counters = NULL;
	if (t->events)
		acfs_events_close(t->events);
}

void acfs_counters_free(struct acfs_task *t)
{
	kfree(t->counters);
	if (t->events)
		acfs_events_free(t->events);
}
