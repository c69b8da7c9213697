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

/* A bit for each core type that @t may use, or 0 to leave it to CFS. */
static u32 acfs_usable_types(struct acfs_task *t)
{
	static struct cpumask online;
	struct task_struct *p = t->task;
	unsigned int policy = READ_ONCE(p->policy);
	const struct cpumask *own;
	u32 rank, types = 0;

	if (p->flags & (PF_KTHREAD | PF_NO_SETAFFINITY))
		return 0;
	if (policy != SCHED_NORMAL && policy != SCHED_BATCH && policy != SCHED_IDLE)
		return 0;
	if (acfs_config.cgroup && !acfs_in_cgroup(p, acfs_config.cgroup))
		return 0;

	own = acfs_own_cpus(t);
	for (rank = 0; rank < acfs_types->count; rank++) {
		cpumask_and(&online, &acfs_types->cpus[rank], cpu_active_mask);
		if (!cpumask_intersects(&online, own))
			continue;
		/* Policies count cores, which says nothing of a pinned thread. */
		if (!cpumask_subset(&online, own))
			return 0;
		types |= BIT(rank);
	}
	return types;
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
	acfs_counters_free(t);
}

static void acfs_enter(struct acfs_task *t, u32 id, u32 types)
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

	err = acfs_input(held ? ACFS_EVENT_ENTER : ACFS_EVENT_ENTER_FREE, id, rank, t->task->tgid);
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
}

static u32 acfs_weight(struct acfs_task *t)
{
	/* SCHED_IDLE weighs less than nice 19, the least that policies allow for. */
	return t->settings.weight ?:
	       clamp_t(u32, acfs_task_weight(t->task), ACFS_MIN_WEIGHT, ACFS_MAX_WEIGHT);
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

static void acfs_input_changes(struct acfs_task *t, u32 types)
{
	struct acfs_thread *thread = t->thread;
	u32 tag = acfs_world->gets[ACFS_INPUT_TAG] ? acfs_task_tag(t) : 0;
	u32 weight = acfs_weight(t);

	if (strncmp(t->name, t->task->comm, sizeof(t->name))) {
		get_task_comm(t->name, t->task);
		acfs_stream_name(t);
	}
	if (weight != thread->weight)
		acfs_input(ACFS_EVENT_WEIGHT, thread->id, 0, weight);
	if (acfs_world->gets[ACFS_INPUT_SHARE])
		acfs_input_share(t);
	if (tag != thread->tag)
		acfs_input(ACFS_EVENT_TAG, thread->id, 0, tag);
	if (t->settings.static_sf != thread->static_sf)
		acfs_input(ACFS_EVENT_STATIC_SF, thread->id, 0, t->settings.static_sf);
	if (types != t->affinity) {
		t->affinity = types;
		acfs_input(ACFS_EVENT_AFFINITY, thread->id, 0, types);
	}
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
	acfs_counters_poll(t, activity);
	if (!t->runnable && thread->runnable)
		acfs_input(ACFS_EVENT_SLEEP, thread->id, 0, 0);
}

/*
 * Takes @t off the active list if it sleeps, and frees it if it has exited.
 * Returns how often it woke since it was last polled.
 */
u64 acfs_poll(struct acfs_task *t, u64 elapsed_ns)
{
	struct acfs_activity activity;
	u32 types, id = READ_ONCE(t->task->pid);

	acfs_activity_take(t, &activity, elapsed_ns);
	types = activity.exited ? 0 : acfs_usable_types(t);

	/* A thread that execs takes its leader's id. */
	if (t->thread && t->thread->id != id)
		acfs_leave(t);
	if (!types)
		acfs_set_over_limit(t, false);
	else if (!t->thread)
		acfs_enter(t, id, types);

	acfs_pace_add(t, &activity, elapsed_ns);
	if (t->thread) {
		if (types)
			acfs_input_changes(t, types);
		acfs_input_activity(t, &activity);
	}
	acfs_load_add(t, &activity);
	if (t->thread && !types)
		acfs_leave(t);

	if (activity.exited) {
		list_del(&t->active_node);
		acfs_task_free(t);
		return activity.wake_ups;
	}
	if (!t->held)
		acfs_unconfine(t);
	/* No wake-up follows a throttling, so a throttled task is not retired. */
	if (!t->runnable) {
		acfs_keep_in_place(t);
		acfs_task_try_retire(t);
	}
	return activity.wake_ups;
}
