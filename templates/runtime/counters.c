// SPDX-License-Identifier: GPL-2.0-only
/*
 * Per-thread counter samples, from which a policy estimates speedup factors.
 *
 * A sample covers one core type: it is cut after 200 ms of run time, and when
 * the policy moves the thread. When CFS moves a free thread, nobody is there to
 * cut it, so it is dropped. Without a PMU it holds page faults alone.
 */
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "acfs.h"
#include "counters_pmu.h"

#define ACFS_SAMPLE_NS		(200 * NSEC_PER_MSEC)
/* Most threads are gone before they have run this long, and are spared. */
#define ACFS_WARM_UP_NS		(10 * NSEC_PER_MSEC)
/*
 * Counters are saved and restored at each context switch. A thread that runs in
 * shorter bursts than this is counted for only an epoch at a time, and then
 * rests for as much run time as it takes to spread that cost thin.
 */
#define ACFS_SHORT_BURST_NS	(500 * NSEC_PER_USEC)
#define ACFS_REST_PER_SWITCH_NS	(2 * NSEC_PER_MSEC)
#define ACFS_MAX_REST_NS	(4ULL * NSEC_PER_SEC)
/* A free thread's sample may have this part of an epoch on other core types. */
#define ACFS_IMPURITY_SHIFT	5

struct acfs_counters {
	bool counting;
	int rank;	/* of the sample under way */
	int pmu;
	struct perf_event *events[ACFS_NR_HARDWARE];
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
static bool acfs_pmus_known;

void acfs_counters_start(void)
{
	acfs_sf_source = acfs_parameter_find(acfs_world->policy, "sfSource");
	acfs_pmus_known = false;
}

static bool acfs_counters_wanted(struct acfs_task *t)
{
	char buf[ACFS_NUMBER_SIZE];
	const char *source;

	if (acfs_config.counters != ACFS_COUNTERS_AUTO)
		return acfs_config.counters == ACFS_COUNTERS_ON;
	/* CFS spoils a free thread's samples, and each read interrupts its CPU. */
	if (!acfs_world->policy->on_counters || !t->held)
		return false;
	if (!acfs_sf_source)
		return true;
	source = acfs_parameter_format(acfs_sf_source, *acfs_sf_source->value, buf);
	return strcmp(source, "static") && (strcmp(source, "auto") || !t->settings.static_sf);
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
	int i;

	c->pmu = acfs_pmu_of_rank[c->rank];
	for (i = 0; i < ACFS_NR_HARDWARE; i++)
		c->events[i] = acfs_open_hardware(t->task, c->pmu, i);
	if (c->pmu != ACFS_NO_PMU && !c->events[ACFS_INSTRUCTIONS])
		acfs_stats.counters_failed++;
	memset(c->readings, 0, sizeof(c->readings));
	c->counting = true;
	acfs_begin_sample(t);
}

static void acfs_close_counters(struct acfs_counters *c)
{
	int i;

	for (i = 0; i < ACFS_NR_HARDWARE; i++) {
		if (c->events[i])
			acfs_event_close(c->events[i]);
		c->events[i] = NULL;
	}
	c->counting = false;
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

static void acfs_cut_sample(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;
	struct acfs_reading now = {};
	int i;

	memset(c->sample, 0, sizeof(c->sample));
	c->sample_rank = c->rank;
	c->sample_ns = t->drained_ns - c->since_ns;
	c->sample[ACFS_PAGE_FAULTS] = acfs_faults(t->task) - c->faults;
	for (i = 0; i < ACFS_NR_HARDWARE; i++) {
		if (!c->events[i])
			continue;
		acfs_event_read(c->events[i], &now);
		/* The scheduler's sum can be a tick behind; perf's is exact. */
		if (i == ACFS_INSTRUCTIONS)
			c->sample_ns = now.enabled_ns - c->readings[i].enabled_ns;
		c->sample[i] = acfs_count_between(&c->readings[i], &now, c->sample_ns);
		c->readings[i] = now;
	}
	acfs_begin_sample(t);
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
	u64 epoch_ns = acfs_config.epoch_ms * NSEC_PER_MSEC;

	ran_ns = max_t(u64, ran_ns, ACFS_WARM_UP_NS);
	if (acfs_pmu_of_rank[t->counters->rank] == ACFS_NO_PMU ||
	    switches * ACFS_SHORT_BURST_NS <= ran_ns)
		return 0;
	return min(mul_u64_u64_div_u64(switches * ACFS_REST_PER_SWITCH_NS, epoch_ns, ran_ns),
		   ACFS_MAX_REST_NS);
}

/*
 * The worker spins while another CPU reads each counter. Hogs that start together
 * would all be due in one epoch, so some wait for the next.
 */
static bool acfs_may_read(void)
{
	static u64 epoch;
	static u32 reads;

	if (epoch != acfs_stats.epochs) {
		epoch = acfs_stats.epochs;
		reads = 0;
	}
	return reads++ <= num_online_cpus() / 8;
}

static void acfs_advance_counters(struct acfs_task *t, bool mixed)
{
	struct acfs_counters *c = t->counters;
	u64 ran_ns = t->drained_ns - c->since_ns;
	u64 rest_ns = acfs_rest_ns(t, ran_ns);

	if (!rest_ns && !mixed &&
	    (ran_ns < ACFS_SAMPLE_NS || (ran_ns < 2 * ACFS_SAMPLE_NS && !acfs_may_read())))
		return;
	acfs_cut_sample(t);
	if (mixed)
		c->sample_ns = 0;
	acfs_input_sample(t);
	if (rest_ns) {
		acfs_close_counters(c);
		c->resume_ns = t->drained_ns + rest_ns;
	}
}

/* Starts counting once the thread runs in long bursts, or has rested enough. */
static void acfs_consider_counting(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;
	u64 rest_ns, ran_ns = t->drained_ns - c->since_ns;

	if (ran_ns < ACFS_WARM_UP_NS || t->task->flags & PF_EXITING)
		return;
	rest_ns = acfs_rest_ns(t, ran_ns);
	c->resume_ns = c->resume_ns ?: t->drained_ns + rest_ns;
	if (rest_ns && t->drained_ns < c->resume_ns)
		acfs_begin_sample(t);
	else if (acfs_may_read())
		acfs_open_counters(t);
}

/* Whether CFS has had a free thread on another core type since the last epoch. */
static bool acfs_sample_mixed(struct acfs_task *t, const struct acfs_activity *activity)
{
	int rank = t->counters->rank;

	return !t->held && (rank != acfs_task_rank(t) || activity->sum_ns - activity->ran_ns[rank] >
			    activity->sum_ns >> ACFS_IMPURITY_SHIFT);
}

void acfs_counters_poll(struct acfs_task *t, const struct acfs_activity *activity)
{
	struct acfs_counters *c = t->counters;
	bool mixed;

	if (t->drained_ns < ACFS_WARM_UP_NS || !acfs_counters_wanted(t)) {
		acfs_counters_free(t);
		return;
	}
	if (!c) {
		c = kzalloc(sizeof(*c), GFP_KERNEL);
		if (!c) {
			atomic_long_inc(&acfs_stats.allocations_failed);
			return;
		}
		t->counters = c;
		/* A sleeper may have run long ago. Any other is judged by its life so far. */
		if (!t->runnable)
			acfs_begin_sample(t);
	}
	if (!acfs_pmus_known)
		acfs_find_pmus();
	acfs_pmus_known = true;

	acfs_input_sample(t);
	mixed = acfs_sample_mixed(t, activity);
	c->rank = acfs_task_rank(t);
	if (c->counting && (c->pmu != acfs_pmu_of_rank[c->rank] ||
			    (!activity->exited && acfs_event_ended(c->events[ACFS_INSTRUCTIONS]))))
		acfs_close_counters(c);
	if (c->counting)
		acfs_advance_counters(t, mixed);
	else
		acfs_consider_counting(t);
}

/* Call it before the thread changes core type. The sample goes in at the next poll. */
void acfs_counters_move(struct acfs_task *t)
{
	struct acfs_counters *c = t->counters;

	if (c && c->counting && t->drained_ns != c->since_ns)
		acfs_cut_sample(t);
}

void acfs_counters_free(struct acfs_task *t)
{
	if (!t->counters)
		return;
	acfs_close_counters(t->counters);
	kfree(t->counters);
	t->counters = NULL;
}
