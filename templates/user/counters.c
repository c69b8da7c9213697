// SPDX-License-Identifier: GPL-2.0-only
/*
 * Per-thread counter samples, from which a policy estimates speedup factors.
 *
 * A sample covers one core type: it is cut after 200 ms of run time, when the
 * policy moves the thread, and when the thread ends. When Linux moves it, nobody
 * is there to cut it, so it is dropped. Without counters it holds page faults alone.
 */
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include "input_rules.h"
#include "run.h"

/* A held thread that Linux has just moved would seldom finish a long sample, so its next few are short. */
#define SHORT_SAMPLE_NS		(30 * MS)
#define NR_SHORT_SAMPLES	16

struct reading {
	u64 count;
	u64 enabled_ns;
	u64 running_ns;
};

struct counters {
	bool counting;
	int rank;
	int fds[NR_HARDWARE];
	u64 resume_ns;	/* the thread's run time at which its rest ends, once known */
	u32 short_samples;	/* still to come */

	/* At the start of the sample under way. */
	struct reading readings[NR_HARDWARE];
	struct task_times since;
	u64 faults;

	/* A sample that waits to become an input, if sample_ns is set. */
	u64 sample[ACFS_NR_COUNTERS];
	u64 sample_ns;
	int sample_rank;
};

static struct perf_event_attr allowed;
static bool has_counters;
static const struct acfs_parameter *sf_source;

static int open_event(pid_t tid, int rank, int event)
{
	struct perf_event_attr attr = allowed;

	attr.size = sizeof(attr);
	attr.read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING;
	attr.type = pmus[rank].type;
	attr.config = pmus[rank].configs[event];
	errno = ENOENT;
	return attr.config == NO_EVENT ? -1 : syscall(SYS_perf_event_open, &attr, tid, -1, -1, PERF_FLAG_FD_CLOEXEC);
}

/* An ordinary user may count only user time, and Apple's PMU only outside guests. */
static bool find_what_is_allowed(void)
{
	for (int attempt = 0; attempt < 4; attempt++) {
		int fd;

		allowed.exclude_guest = attempt & 1;
		allowed.exclude_kernel = attempt >> 1;
		fd = open_event(0, 0, ACFS_INSTRUCTIONS);
		if (fd >= 0)
			return !close(fd);
	}
	return false;
}

static void explain_no_counters(int err)
{
	char text[16];

	if (err != EACCES && err != EPERM)
		say("this machine gives no hardware counters, so speedup factors cannot be measured; give them with --sf");
	else if (read_text(text, sizeof(text), "/proc/sys/kernel/perf_event_paranoid") && atoi(text) > 2)
		say("counters are not allowed, so speedup factors cannot be measured; allow them with: sudo sysctl kernel.perf_event_paranoid=2");
	else
		say("a sandbox forbids perf_event_open, so speedup factors cannot be measured; give them with --sf");
}

static bool is_wanted(u32 static_sf)
{
	return acfs_policy_wants_samples(options.policy, sf_source, static_sf);
}

void counters_start(void)
{
	sf_source = acfs_sf_source_of(options.policy);
	if (!is_wanted(rule_value(&options.sf_rules, "", 0)))
		return;
	pmus_find();
	has_counters = find_what_is_allowed();
	if (!has_counters)
		explain_no_counters(errno);
}

static void begin_sample(struct task *t)
{
	t->counters->since = t->times;
	t->counters->faults = t->stat.faults;
}

static void open_counters(struct task *t)
{
	struct counters *c = t->counters;

	for (int event = 0; event < NR_HARDWARE; event++) {
		c->fds[event] = has_counters ? open_event(t->id.tid, c->rank, event) : -1;
		if (c->fds[event] >= 0 && !proc_has_spare_files(c->fds[event])) {
			close(c->fds[event]);
			c->fds[event] = -1;
		}
	}
	memset(c->readings, 0, sizeof(c->readings));
	c->counting = true;
	begin_sample(t);
}

static void close_counters(struct counters *c)
{
	for (int event = 0; c->counting && event < NR_HARDWARE; event++) {
		if (c->fds[event] >= 0)
			close(c->fds[event]);
	}
	c->counting = false;
}

/* Scales a count to the sample's length, since a multiplexed counter saw only part of it. */
static u64 count_between(const struct reading *from, const struct reading *to, u64 sample_ns)
{
	u64 running_ns = to->running_ns - from->running_ns;
	u64 count = to->count - from->count;

	/* Under a thousandth of the time is no basis for an estimate. */
	if (running_ns <= sample_ns >> 10 || count > ACFS_MAX_VALUE >> 10)
		return 0;
	return (unsigned __int128)count * sample_ns / running_ns;
}

static void cut_sample(struct task *t)
{
	struct counters *c = t->counters;
	struct reading now;

	memset(c->sample, 0, sizeof(c->sample));
	c->sample_rank = c->rank;
	c->sample_ns = growth(c->since.ran_ns, t->times.ran_ns, ACFS_MAX_VALUE);
	c->sample[ACFS_PAGE_FAULTS] = growth(c->faults, t->stat.faults, ACFS_MAX_VALUE);
	for (int event = 0; event < NR_HARDWARE; event++) {
		if (c->fds[event] < 0 || read(c->fds[event], &now, sizeof(now)) != sizeof(now))
			continue;
		/* The scheduler's sum can be a tick behind; perf's is exact. */
		if (event == ACFS_INSTRUCTIONS)
			c->sample_ns = now.enabled_ns - c->readings[event].enabled_ns;
		c->sample[event] = count_between(&c->readings[event], &now, c->sample_ns);
		c->readings[event] = now;
	}
	begin_sample(t);
}

static void input_sample(struct task *t)
{
	struct counters *c = t->counters;
	const struct acfs_event event = {
		.kind = ACFS_EVENT_COUNTERS,
		.thread = t->id.tid,
		.core_type = c->sample_rank,
		.value = c->sample_ns,
		.counters = c->sample,
	};

	if (!c->sample_ns)
		return;
	input_event(&event);
	account_add_sample(t->process->account, c->sample_rank, c->sample[ACFS_INSTRUCTIONS], c->sample_ns);
	c->sample_ns = 0;
}

/* The rest that makes up for an epoch of counting, going by the thread's switches since the sample began. */
static u64 rest_ns_of(const struct task *t)
{
	const struct task_times *since = &t->counters->since;

	if (!has_counters)
		return 0;
	return acfs_counter_rest_ns(growth(since->switches, t->times.switches, ACFS_MAX_VALUE),
				    growth(since->ran_ns, t->times.ran_ns, ACFS_MAX_VALUE), options.epoch_ms);
}

static void advance(struct task *t)
{
	struct counters *c = t->counters;
	u64 ran_ns = t->times.ran_ns - c->since.ran_ns;
	u64 rest_ns = rest_ns_of(t);

	if (c->counting && (ran_ns >= (c->short_samples ? SHORT_SAMPLE_NS : ACFS_SAMPLE_NS) || rest_ns)) {
		cut_sample(t);
		input_sample(t);
		c->short_samples -= c->short_samples > 0;
		if (rest_ns) {
			close_counters(c);
			c->resume_ns = t->times.ran_ns + rest_ns;
		}
	} else if (!c->counting && ran_ns >= ACFS_WARM_UP_NS) {
		c->resume_ns = c->resume_ns ?: t->times.ran_ns + rest_ns;
		if (rest_ns && t->times.ran_ns < c->resume_ns)
			begin_sample(t);
		else
			open_counters(t);
	}
}

/* Makes the counters fit the core type that @t is on. */
static struct counters *follow(struct task *t)
{
	int rank = rank_of(t->cpu);

	if (!t->counters)
		t->counters = allocate(sizeof(*t->counters));
	if (pmus_differ(rank, t->counters->rank))
		close_counters(t->counters);
	t->counters->rank = rank;
	return t->counters;
}

static void free_counters(struct task *t)
{
	if (t->counters)
		close_counters(t->counters);
	free(t->counters);
	t->counters = NULL;
}

void counters_poll(struct task *t, const struct activity *activity)
{
	struct counters *c = t->counters;

	if (c)
		input_sample(t);
	/* Light work is left alone. */
	if (!is_wanted(t->static_sf) || (t->held_on == NO_RANK && t->watch_epochs <= MIN_WATCH_EPOCHS)) {
		free_counters(t);
		return;
	}
	/* Linux has moved it, and so the sample under way is of no one core type. */
	if (c && c->counting && (rank_of(t->cpu) != c->rank || activity->ran_ns[c->rank] != activity->sum_ns)) {
		cut_sample(t);
		c->sample_ns = 0;
		c->short_samples = t->held_on == NO_RANK ? 0 : NR_SHORT_SAMPLES;
	}
	follow(t);
	advance(t);
}

/* Call it before the thread changes core type. The sample goes in at the next poll. */
void counters_move(struct task *t)
{
	struct counters *c = t->counters;

	if (c && c->counting && t->times.ran_ns != c->since.ran_ns)
		cut_sample(t);
}

/* Call it after a move. A step lives for only a few polls, so counting starts as soon as it is held. */
void counters_placed(struct task *t)
{
	struct counters *c;

	if (t->held_on == NO_RANK || !t->runnable || !is_wanted(t->static_sf))
		return;
	c = follow(t);
	if (!c->counting && t->times.ran_ns >= c->resume_ns && !rest_ns_of(t))
		open_counters(t);
}

/* Call it before the thread leaves. A counter can still be read when its task has gone. */
void counters_finish(struct task *t)
{
	if (!t->counters)
		return;
	input_sample(t);
	if (t->counters->counting) {
		cut_sample(t);
		input_sample(t);
	}
	free_counters(t);
}
