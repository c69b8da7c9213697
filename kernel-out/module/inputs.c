// SPDX-License-Identifier: GPL-2.0-only
/*
 * Turns what has changed about an active task into the policy's inputs.
 *
 * Nice values, scheduling classes, affinities and cgroups are compared here
 * rather than hooked: a change matters only once the task runs, and then it is
 * active.
 */
#include <linux/string.h>

#include "acfs.h"

/* A thread that no epoch saw alive is reported if it ran this long, or was a process. */
#define ACFS_LEAST_UNSEEN_NS	NSEC_PER_MSEC

/* After a fault, inputs are ignored until the epoch ends and stops the policy. */
int acfs_input_event(const struct acfs_event *event)
{
	int err;

	if (acfs_world->view.fault)
		return -EDOM;
	err = acfs_world_apply(acfs_world, event);
	if (!err || err == -EDOM)
		acfs_stream_event(event);
	WARN_ON_ONCE(err == -EINVAL);
	return err;
}

int acfs_input(enum acfs_event_kind kind, u32 thread, u32 core_type, u64 value)
{
	const struct acfs_event event = {
		.kind = kind,
		.thread = thread,
		.core_type = core_type,
		.value = value,
	};

	return acfs_input_event(&event);
}

/* The core type that @t is on, unless it has yet to move to one of @types. */
static int acfs_type_found_on(struct acfs_task *t, u32 types)
{
	int rank = acfs_rank_of_cpu[t->cpu];

	return rank != ACFS_NO_CORE_TYPE && types & BIT(rank) ? rank : __ffs(types);
}

static void acfs_set_over_limit(struct acfs_task *t, bool over_limit)
{
	acfs_stats.threads_over_limit += over_limit - t->over_limit;
	t->over_limit = over_limit;
}

static void acfs_leave(struct acfs_task *t)
{
	acfs_input(ACFS_EVENT_LEAVE, t->thread->id, 0, 0);
	t->thread = NULL;
	if (t->held)
		acfs_pace_undecided();
	acfs_set_hold(t, ACFS_NO_CORE_TYPE);
	acfs_counters_stop(t);
}

static void acfs_enter(struct acfs_task *t, u32 id, u32 app_id, u32 types)
{
	struct acfs_thread *namesake = acfs_world_thread(acfs_world, id);
	int err, rank = acfs_type_found_on(t, types);
	bool held = !acfs_world->policy->releases;

	if (acfs_world->view.fault)
		return;
	/* An id can be reused, or taken over in an exec, within one epoch. */
	if (namesake)
		acfs_leave(namesake->owner);

	acfs_set_over_limit(t, acfs_world->nr_threads >= acfs_config.thread_limit);
	if (t->over_limit)
		return;

	err = acfs_input(held ? ACFS_EVENT_ENTER : ACFS_EVENT_ENTER_FREE, id, rank, app_id);
	if (err == -ENOMEM)
		atomic_long_inc(&acfs_stats.allocations_failed);
	if (err)
		return;

	t->thread = acfs_world_thread(acfs_world, id);
	t->thread->owner = t;
	t->affinity = GENMASK(acfs_types->count - 1, 0);
	acfs_set_hold(t, held ? rank : ACFS_NO_CORE_TYPE);
	memset(t->total_ns, 0, sizeof(t->total_ns));
	memset(t->name, 0xff, sizeof(t->name));
	acfs_input_parent(t);
}

static void acfs_input_weight(struct acfs_task *t, u32 weight)
{
	/* SCHED_IDLE weighs less than nice 19, the least that policies allow for. */
	weight = t->settings.weight ?: clamp_t(u32, weight, ACFS_MIN_WEIGHT, ACFS_MAX_WEIGHT);
	if (weight != t->thread->weight)
		acfs_input(ACFS_EVENT_WEIGHT, t->thread->id, 0, weight);
}

/* A group's weight on a CPU follows load averages, so within groups a share never rests. */
static void acfs_input_share(struct acfs_task *t)
{
	u32 known = t->thread->share;

	if (t->share == known)
		return;
	if (t->share == acfs_task_weight(t->task) || 4 * t->share > 5 * known ||
	    5 * t->share < 4 * known)
		acfs_input(ACFS_EVENT_SHARE, t->thread->id, 0, t->share);
}

static void acfs_input_place(struct acfs_task *t, u32 types)
{
	struct acfs_thread *thread = t->thread;
	int rank = acfs_type_found_on(t, types);

	if (!t->held) {
		if (rank != thread->core_type->rank)
			acfs_input(ACFS_EVENT_OUTCOME, thread->id, rank, ACFS_FREE);
		return;
	}
	acfs_pace_held();
	/* Its user, or a CPU going offline, has moved it. */
	if (!(types & BIT(t->core_type))) {
		acfs_counters_move(t);
		acfs_set_hold(t, rank);
		acfs_input(ACFS_EVENT_OUTCOME, thread->id, rank, ACFS_HELD);
	}
}

static void acfs_input_settings(struct acfs_task *t, u32 tag, u32 types)
{
	struct acfs_thread *thread = t->thread;

	if (acfs_world->gets[ACFS_INPUT_TAG] && tag != thread->tag)
		acfs_input(ACFS_EVENT_TAG, thread->id, 0, tag);
	if (t->settings.static_sf != thread->static_sf)
		acfs_input(ACFS_EVENT_STATIC_SF, thread->id, 0, t->settings.static_sf);
	if (types != t->affinity) {
		t->affinity = types;
		acfs_input(ACFS_EVENT_AFFINITY, thread->id, 0, types);
	}
}

static void acfs_input_changes(struct acfs_task *t, u32 types)
{
	if (strncmp(t->name, t->task->comm, sizeof(t->name))) {
		get_task_comm(t->name, t->task);
		acfs_stream_name(t);
	}
	acfs_input_weight(t, acfs_task_weight(t->task));
	if (acfs_world->gets[ACFS_INPUT_SHARE])
		acfs_input_share(t);
	acfs_input_settings(t, acfs_world->gets[ACFS_INPUT_TAG] ? acfs_task_tag(t) : 0, types);
	acfs_input_place(t, types);
}

static void acfs_input_activity(struct acfs_task *t, const struct acfs_activity *activity)
{
	struct acfs_thread *thread = t->thread;
	u32 rank;

	if ((activity->sum_ns || t->runnable) && !thread->runnable)
		acfs_input(ACFS_EVENT_WAKE, thread->id, 0, 0);
	for (rank = 0; rank < acfs_types->count; rank++) {
		if (!activity->ran_ns[rank])
			continue;
		t->total_ns[rank] += activity->ran_ns[rank];
		acfs_input(ACFS_EVENT_RAN, thread->id, rank, activity->ran_ns[rank]);
	}
	if (activity->wake_ups && acfs_world->gets[ACFS_INPUT_WAKE_UPS])
		acfs_input(ACFS_EVENT_WAKE_UPS, thread->id, 0, activity->wake_ups);
	if (activity->waited_ns && acfs_world->gets[ACFS_INPUT_WAITED_NS])
		acfs_input(ACFS_EVENT_WAITED, thread->id, 0, activity->waited_ns);
	if (t->claimed)
		acfs_counters_poll(t, activity);
	if (!t->runnable && thread->runnable)
		acfs_input(ACFS_EVENT_SLEEP, thread->id, 0, 0);
}

/*
 * A task that began and ended since the last epoch. There is nothing to decide
 * about it, but a policy that knows its parent can charge that for its work.
 */
static void acfs_poll_ended(struct acfs_task *t, struct acfs_activity *activity)
{
	const struct acfs_remains *remains = &t->remains;

	*activity = (struct acfs_activity){ .wake_ups = 1, .exited = true };
	activity->sum_ns = acfs_task_drain(t, activity->ran_ns);
	t->cpu = remains->cpu;
	if (acfs_world->gets[ACFS_INPUT_PARENT] && remains->types &&
	    (remains->id == remains->app_id || activity->sum_ns >= ACFS_LEAST_UNSEEN_NS))
		acfs_enter(t, remains->id, remains->app_id, remains->types);
	acfs_set_over_limit(t, false);
	if (!t->thread) {
		acfs_load_add_unmanaged(t->cpu, activity->sum_ns);
		return;
	}

	memcpy(t->name, remains->name, sizeof(t->name));
	acfs_stream_name(t);
	acfs_input_weight(t, remains->weight);
	acfs_input_settings(t, t->settings.tag, remains->types);
	acfs_input_activity(t, activity);
}

/* Takes @t off the active list if it sleeps or is throttled. */
static void acfs_poll(struct acfs_task *t, struct acfs_activity *activity, u64 elapsed_ns)
{
	u32 types, id = READ_ONCE(t->task->pid);

	acfs_activity_take(t, activity, elapsed_ns);
	types = activity->exited ? 0 : acfs_usable_types(t);

	/* A thread that execs takes its leader's id. */
	if (t->thread && t->thread->id != id)
		acfs_leave(t);
	if (!types)
		acfs_set_over_limit(t, false);
	else if (!t->thread)
		acfs_enter(t, id, t->task->tgid, types);
	t->creator_id = 0;

	acfs_pace_add(t, activity, elapsed_ns);
	if (t->thread) {
		if (types)
			acfs_input_changes(t, types);
		acfs_input_activity(t, activity);
		acfs_target_observe(t, activity);
	}
	acfs_load_add(t, activity);
	if (activity->exited)
		return;

	if (t->thread && !types)
		acfs_leave(t);
	if (!t->thread)
		acfs_counters_stop(t);
	if (!t->held)
		acfs_unconfine(t);
	if (t->runnable)
		return;
	acfs_keep_in_place(t);
	if (t->throttled)
		list_move_tail(&t->active_node, &acfs_throttled_tasks);
	else
		acfs_task_try_retire(t);
}

/* Frees those that have exited. Returns the run time of the managed ones that were never busy. */
static u64 acfs_bury(struct list_head *exited)
{
	struct acfs_task *t, *next;
	u64 steps_ns = 0;

	list_for_each_entry_safe(t, next, exited, active_node) {
		if (t->thread) {
			steps_ns += t->busy ? 0 : t->drained_ns;
			acfs_leave(t);
		}
		acfs_task_free(t);
		cond_resched();
	}
	return steps_ns;
}

/*
 * Polls the active tasks, and sets @count to their number. Returns how often
 * they woke. Parents enter before their children, and exits come last, so that
 * a child finds its parent however short their lives were.
 */
u64 acfs_poll_tasks(u64 elapsed_ns, u32 *count)
{
	struct acfs_activity activity;
	struct acfs_task *t, *parent;
	u64 wake_ups = 0;
	LIST_HEAD(exited);
	LIST_HEAD(due);

	*count = 0;
	list_splice_init(&acfs_active_tasks, &due);
	list_for_each_entry(t, &due, active_node) {
		t->due = true;
		++*count;
	}

	while ((t = list_first_entry_or_null(&due, struct acfs_task, active_node))) {
		t->due = false;
		parent = acfs_task_claim(t) ? acfs_parent_due(t) : NULL;
		if (parent) {
			list_move(&parent->active_node, &due);
			continue;
		}

		list_move_tail(&t->active_node, &acfs_active_tasks);
		if (t->claimed)
			acfs_poll(t, &activity, elapsed_ns);
		else
			acfs_poll_ended(t, &activity);
		if (activity.exited)
			list_move_tail(&t->active_node, &exited);
		wake_ups += activity.wake_ups;
		cond_resched();
	}
	acfs_pace_steps(acfs_bury(&exited), elapsed_ns);
	return wake_ups;
}
