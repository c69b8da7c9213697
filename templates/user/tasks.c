// SPDX-License-Identifier: GPL-2.0-only
/*
 * Polls the command's tasks.
 *
 * Nothing tells us of a wake-up. So tasks that have run lately are polled every
 * epoch, and the sleepers take turns, a fixed number an epoch.
 */
#include "run.h"

#define SLEEPERS_PER_EPOCH	32
/* A task that has run this long in an epoch is watched for a while after it sleeps. */
#define NOTABLE_RUN_NS		MS
#define WATCH_EPOCHS		25
/* Counting sleeps costs more than all the rest, so it is done less often for a task that has none. */
#define CALM_EPOCHS		8
/*
 * A task under a spent quota looks runnable, and counts as asleep until it runs
 * again. Unless the load shows that there are such, it is known by a long wait.
 */
#define STARVED_NS		(2 * SECOND)
#define CLAMPS_PERIOD_NS	(500 * MS)

struct array active_tasks;
static struct array sleepers;
/* They are removed after the polls, so that a new child still finds its parent. */
static struct array ended;
static size_t next_sleeper;
static struct xarray tasks_by_id;
static pid_t command;
static u64 epoch_end_ns;

void tasks_start(pid_t command_pid)
{
	command = command_pid;
	proc_raise_file_limit();
}

struct task *task_find(pid_t tid)
{
	return xa_load(&tasks_by_id, tid);
}

/* Only a live task's id is safe to use. */
bool task_alive(struct task *t)
{
	struct task_stat stat;

	return t->watch_epochs || proc_stat(&t->id, NULL, &stat);
}

int task_rank(const struct task *t)
{
	return t->held_on == NO_RANK ? rank_of(t->cpu) : t->held_on;
}

static void retire(struct task *t)
{
	input_leave(t);
	if (xa_load(&tasks_by_id, t->id.tid) == t)
		xa_erase(&tasks_by_id, t->id.tid);
}

static void remove_task(struct task *t)
{
	retire(t);
	mask_free(&t->mask);
	process_leave(t->process);
	for (int file = 0; file < NR_TASK_FILES; file++)
		proc_close(&t->files, file);
	free(t);
}

static void apply_rules(struct task *t, const char *name)
{
	t->static_sf = rule_value(&options.sf_rules, name, t->static_sf);
	t->tag = rule_value(&options.tag_rules, name, t->tag);
}

static u64 count_wake_ups(struct task *t, bool was_runnable, bool is_calm)
{
	u64 sleeps, before = t->sleeps;
	s64 wake_ups;

	if (is_calm && t->calm_reads >= CALM_EPOCHS && ++t->unread_epochs < CALM_EPOCHS)
		return 0;
	if (!proc_sleeps(&t->id, &t->files, &sleeps))
		return 0;
	t->sleeps = sleeps;
	t->unread_epochs = 0;
	t->calm_reads = sleeps == before ? t->calm_reads + 1 : 0;
	/* Each sleep but one that is still going on has ended in a wake-up. */
	wake_ups = growth(before, sleeps, ACFS_MAX_VALUE - 1) + !was_runnable - !t->runnable;
	return wake_ups > 0 ? wake_ups : 0;
}

static void take_activity(struct task *t, const struct task_times *times, const struct task_stat *stat,
			  u64 now_ns, struct activity *activity)
{
	u64 early_ns, elapsed_ns = t->is_new ? ACFS_MAX_VALUE : now_ns - t->polled_ns;
	u64 longest_ns = t->is_new ? ACFS_MAX_VALUE : elapsed_ns + SECOND;
	bool was_runnable = t->runnable;

	activity->sum_ns = growth(t->times.ran_ns, times->ran_ns, longest_ns);
	activity->waited_ns = growth(t->times.waited_ns, times->waited_ns, ACFS_MAX_VALUE);
	/* When Linux has moved a running thread, there is no telling when. */
	early_ns = was_runnable ? activity->sum_ns / 2 : 0;
	activity->ran_ns[rank_of(t->cpu)] = early_ns;
	activity->ran_ns[rank_of(stat->cpu)] += activity->sum_ns - early_ns;
	others_note_run(t->cpu, early_ns);
	others_note_run(stat->cpu, activity->sum_ns - early_ns);
	/* The scheduler's sum can be a tick behind. */
	if (stat->state == 'R' && activity->sum_ns >= elapsed_ns / 4 * 3 && activity->waited_ns < elapsed_ns / 8)
		others_note_had_to_itself(stat->cpu);
	activity->renamed = t->is_new || strcmp(t->stat.name, stat->name);

	if (activity->sum_ns || stat->state != t->stat.state)
		t->ran_at_ns = now_ns;
	t->runnable = stat->state == 'R' &&
		      (t->ran_at_ns == now_ns ||
		       (was_runnable && !load_shows_throttling() && now_ns - t->ran_at_ns < STARVED_NS));
	activity->wanted_ns = activity->sum_ns + activity->waited_ns;
	if (!proc_has_schedstat && was_runnable && t->runnable)
		activity->wanted_ns = elapsed_ns;
	t->runnable_epochs = t->runnable ? t->runnable_epochs + 1 : 0;
	if (world->gets[ACFS_INPUT_WAKE_UPS] &&
	    (!proc_has_schedstat || times->switches != t->times.switches || t->runnable != was_runnable))
		activity->wake_ups = count_wake_ups(t, was_runnable, was_runnable && t->runnable);
	t->times = *times;
	t->stat = *stat;
	t->cpu = stat->cpu;
}

enum finding { GONE, UNCHANGED, CHANGED };

static enum finding poll_task(struct task *t, u64 now_ns)
{
	struct activity activity = { };
	struct task_times times;
	struct task_stat stat;

	if (xa_load(&tasks_by_id, t->id.tid) != t || !proc_times(&t->id, &t->files, &times))
		return GONE;
	if (!t->is_new && !t->runnable && !memcmp(&times, &t->times, sizeof(times))) {
		t->polled_ns = now_ns;
		return UNCHANGED;
	}
	if (!proc_stat(&t->id, &t->files, &stat))
		return GONE;
	/* The policy will never know of one that has ended already, so its time is left to its parent's total. */
	if (t->is_new && (stat.state == 'Z' || stat.state == 'X'))
		return GONE;

	take_activity(t, &times, &stat, now_ns, &activity);
	if (activity.sum_ns >= NOTABLE_RUN_NS && !t->is_new)
		t->watch_epochs = WATCH_EPOCHS;
	else if (t->watch_epochs < MIN_WATCH_EPOCHS)
		t->watch_epochs = MIN_WATCH_EPOCHS;
	if (activity.renamed)
		apply_rules(t, stat.name);
	mask_refresh(&t->mask, &t->id);
	if (t->runnable && machine.capacities[0] && now_ns >= t->clamps_due_ns) {
		proc_clamps(&t->id, &t->clamps);
		/* A program such as uclampset sets them just after it starts. */
		t->clamps_due_ns = t->is_new ? now_ns : now_ns + CLAMPS_PERIOD_NS;
	}
	process_note_poll(t->process, &stat, activity.sum_ns);
	account_add_activity(t, &activity);
	input_task(t, &activity);
	/* It may have been born with a mask of ours. */
	if (t->held_on == NO_RANK && !t->refuses)
		t->refuses = mask_give_back(&t->mask, &t->id) == EPERM;

	t->polled_ns = now_ns;
	t->is_new = false;
	return CHANGED;
}

void task_charge(struct task *t, u64 ran_ns)
{
	struct activity activity = { .sum_ns = ran_ns, .wanted_ns = ran_ns, .is_late = true };

	activity.ran_ns[rank_of(t->cpu)] = ran_ns;
	others_note_run(t->cpu, ran_ns);
	account_add_activity(t, &activity);
	if (t->thread)
		input_activity(t, &activity);
}

/* It is polled at once, and after whoever started it, so that it finds that one known to the policy. */
static void add_task(const struct task_id *id, const struct task_stat *stat)
{
	pid_t creator_id = id->tid == id->tgid ? stat->parent : id->tgid;
	struct task *t, *creator, *namesake;

	if (family_has_met(id))
		return;
	if (!process_find(creator_id))
		family_visit(creator_id, add_task);
	/* An id can be given out again before a sleeper's end is noticed. */
	namesake = task_find(id->tid);
	if (namesake)
		retire(namesake);

	t = allocate(sizeof(*t));
	*t = (struct task){
		.id = *id,
		.cpu = stat->cpu,
		.clamps.max = ACFS_MAX_CAPACITY,
		.held_on = NO_RANK,
		.bound_for = NO_RANK,
		.is_new = true,
	};
	if (!mask_adopt(&t->mask, id, stat->parent)) {
		free(t);
		return;
	}
	creator = task_find(creator_id);
	if (creator) {
		t->static_sf = creator->static_sf;
		t->tag = creator->tag;
	}
	apply_rules(t, stat->name);
	t->process = process_join(id, stat->parent);
	if (xa_insert(&tasks_by_id, id->tid, t, GFP_KERNEL))
		fail("out of memory");
	array_add(poll_task(t, epoch_end_ns) == GONE ? &ended : &active_tasks, t);
}

/* Returns how many have joined the sleepers. */
static size_t poll_active(u64 now_ns)
{
	size_t nr_sleepers = sleepers.len;

	for (size_t i = 0; i < active_tasks.len;) {
		struct task *t = active_tasks.items[i];
		enum finding finding = poll_task(t, now_ns);

		if (finding == CHANGED || (finding == UNCHANGED && --t->watch_epochs)) {
			i++;
			continue;
		}
		array_remove(&active_tasks, i);
		if (finding == GONE) {
			array_add(&ended, t);
			continue;
		}
		proc_close(&t->files, FILE_STATUS);
		if (proc_has_schedstat)
			proc_close(&t->files, FILE_STAT);
		array_add(&sleepers, t);
	}
	return sleepers.len - nr_sleepers;
}

/* Each newcomer adds turns, or sleepers could end faster than that is noticed, and fill memory. */
static void poll_sleepers(u64 now_ns, size_t nr_newcomers)
{
	size_t turns = SLEEPERS_PER_EPOCH + 2 * nr_newcomers;

	if (turns > sleepers.len)
		turns = sleepers.len;
	while (turns--) {
		struct task *t = sleepers.items[next_sleeper %= sleepers.len];
		enum finding finding = t->polled_ns == now_ns ? UNCHANGED : poll_task(t, now_ns);

		if (finding == UNCHANGED) {
			next_sleeper++;
			continue;
		}
		array_remove(&sleepers, next_sleeper);
		array_add(finding == GONE ? &ended : &active_tasks, t);
	}
}

void tasks_poll(u64 now_ns, u64 elapsed_ns)
{
	epoch_end_ns = now_ns;
	poll_sleepers(now_ns, poll_active(now_ns));
	family_find_new(command, add_task);

	for (size_t i = 0; i < ended.len; i++)
		process_note_end(ended.items[i]);
	processes_settle(now_ns, elapsed_ns);
	while (ended.len)
		remove_task(ended.items[--ended.len]);
}
