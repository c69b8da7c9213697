// SPDX-License-Identifier: GPL-2.0-only
/* Turns what a poll found into the policy's inputs, in the order that the kernel sends them. */
#include "run.h"

#define MAX_THREADS	65536
#define IDLE_WEIGHT	3
/* A task that is not ours to place is mentioned once it has not slept for this many epochs. */
#define NOTABLE_EPOCHS	25

struct acfs_world *world;

/* Linux's weight for each nice value from -20. */
static const u32 nice_weights[] = {
	88761, 71755, 56483, 46273, 36291, 29154, 23254, 18705, 14949, 11916,
	9548, 7620, 6100, 4904, 3906, 3121, 2501, 1991, 1586, 1277,
	1024, 820, 655, 526, 423, 335, 272, 215, 172, 137,
	110, 87, 70, 56, 45, 36, 29, 23, 18, 15,
};

/* After a fault, inputs are ignored until the epoch ends and stops the policy. */
int input_event(const struct acfs_event *event)
{
	int err;

	if (world->view.fault)
		return -EDOM;
	err = acfs_world_apply(world, event);
	if (!err || err == -EDOM)
		record_event(event);
	return err;
}

int input(enum acfs_event_kind kind, u32 thread, u32 core_type, u64 value)
{
	const struct acfs_event event = {
		.kind = kind,
		.thread = thread,
		.core_type = core_type,
		.value = value,
	};

	return input_event(&event);
}

/* What is sent here is not recorded as inputs: the first snapshot holds it. */
void inputs_start(void)
{
	world = acfs_world_create(options.policy, machine.nr_core_types);
	if (!world)
		fail("out of memory");
	world->gets[ACFS_INPUT_POWER_MW] = false;
	world->gets[ACFS_INPUT_WAITED_NS] &= proc_has_schedstat;
	if (options.policy->reads[ACFS_INPUT_POWER_MW])
		say("%s reads powerMw, which only the kernel knows; it will read 0", options.policy->name);
	if (options.policy->reads[ACFS_INPUT_WAITED_NS] && !proc_has_schedstat)
		say("%s reads waitedNs, which needs CONFIG_SCHED_INFO; it will read 0", options.policy->name);

	input_cores();
	for (u32 rank = 0; world->gets[ACFS_INPUT_CAPACITY] && rank < machine.nr_core_types; rank++)
		input(ACFS_EVENT_CAPACITY, 0, rank, machine.capacities[rank]);
}

/* Whether uclamp bears on the core type that Linux gives @t, by the same rule as in the kernel. */
static bool is_clamped(const struct task *t)
{
	return machine.capacities[0] && (t->clamps.max <= machine.capacities[1] ||
					 t->clamps.min > machine.capacities[machine.nr_core_types - 1]);
}

/* A bit for each core type that @t may use, or 0 to leave it to Linux. */
static u32 usable_types(const struct task *t)
{
	int policy = t->stat.policy;
	cpu_set_t online, usable;
	u32 types = 0;

	if (t->refuses || is_clamped(t) || t->stat.state == 'Z' || t->stat.state == 'X')
		return 0;
	if (policy != SCHED_OTHER && policy != SCHED_BATCH && policy != SCHED_IDLE)
		return 0;
	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		CPU_AND(&online, &machine.cpus[rank], &machine.online);
		CPU_AND(&usable, &online, &t->mask.own);
		if (!CPU_COUNT(&usable))
			continue;
		/* Policies count cores, which says nothing of a pinned thread. */
		if (!CPU_EQUAL(&usable, &online))
			return 0;
		types |= 1U << rank;
	}
	return types;
}

/* The core type that @t is on, unless it has yet to move to one of @types. */
static int type_found_on(const struct task *t, u32 types)
{
	int rank = rank_of(t->cpu);

	return types >> rank & 1 ? rank : __builtin_ctz(types);
}

void input_leave(struct task *t)
{
	if (!t->thread)
		return;
	counters_finish(t);
	input(ACFS_EVENT_LEAVE, t->id.tid, 0, 0);
	t->thread = NULL;
	t->held_on = NO_RANK;
	t->process->nr_threads--;
}

/* The engine knows only of applications that have entered, so a pinned shell is passed over. */
static void input_parent(const struct task *t)
{
	const struct process *parent = t->process->parent;

	while (parent && !parent->nr_threads)
		parent = parent->parent;
	if (parent)
		input(ACFS_EVENT_PARENT, t->id.tid, 0, parent->pid);
}

/* An application that enters late, or again, has children already. */
static void input_family(const struct task *t)
{
	const struct process *child;

	input_parent(t);
	LIST_FOREACH(child, &t->process->children, sibling) {
		const struct task *leader = task_find(child->pid);

		if (leader && leader->thread)
			input_parent(leader);
	}
}

static void enter(struct task *t, u32 types)
{
	bool held = !options.policy->releases;
	int rank = type_found_on(t, types);

	if (world->nr_threads >= MAX_THREADS ||
	    input(held ? ACFS_EVENT_ENTER : ACFS_EVENT_ENTER_FREE, t->id.tid, rank, t->id.tgid))
		return;
	t->thread = acfs_world_thread(world, t->id.tid);
	t->thread->owner = t;
	t->affinity = (1U << machine.nr_core_types) - 1;
	t->held_on = held ? rank : NO_RANK;
	if (!t->process->nr_threads++ && world->gets[ACFS_INPUT_PARENT])
		input_family(t);
}

static void input_changes(struct task *t, u32 types)
{
	u32 share = t->stat.policy == SCHED_IDLE ? IDLE_WEIGHT : nice_weights[(t->stat.nice + 20U) % 40];
	u32 weight = share < ACFS_MIN_WEIGHT ? ACFS_MIN_WEIGHT : share;
	struct acfs_thread *thread = t->thread;
	int rank = type_found_on(t, types);

	if (weight != thread->weight)
		input(ACFS_EVENT_WEIGHT, thread->id, 0, weight);
	if (share != thread->share && world->gets[ACFS_INPUT_SHARE])
		input(ACFS_EVENT_SHARE, thread->id, 0, share);
	if (t->tag != thread->tag && world->gets[ACFS_INPUT_TAG])
		input(ACFS_EVENT_TAG, thread->id, 0, t->tag);
	if (t->static_sf != thread->static_sf)
		input(ACFS_EVENT_STATIC_SF, thread->id, 0, t->static_sf);
	if (types != t->affinity) {
		t->affinity = types;
		input(ACFS_EVENT_AFFINITY, thread->id, 0, types);
	}

	if (t->held_on == NO_RANK && rank != thread->core_type->rank) {
		input(ACFS_EVENT_OUTCOME, thread->id, rank, ACFS_FREE);
	} else if (t->held_on != NO_RANK && !(types >> t->held_on & 1)) {
		/* Its user, or a CPU going offline, has moved it. */
		counters_move(t);
		t->held_on = rank;
		input(ACFS_EVENT_OUTCOME, thread->id, rank, ACFS_HELD);
	}
}

void input_activity(struct task *t, const struct activity *activity)
{
	struct acfs_thread *thread = t->thread;

	if ((activity->sum_ns || t->runnable) && !thread->runnable)
		input(ACFS_EVENT_WAKE, thread->id, 0, 0);
	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		if (activity->ran_ns[rank])
			input(ACFS_EVENT_RAN, thread->id, rank, activity->ran_ns[rank]);
	}
	if (activity->wake_ups)
		input(ACFS_EVENT_WAKE_UPS, thread->id, 0, activity->wake_ups);
	if (activity->waited_ns && world->gets[ACFS_INPUT_WAITED_NS])
		input(ACFS_EVENT_WAITED, thread->id, 0, activity->waited_ns);
	if (!activity->is_late)
		counters_poll(t, activity);
	if (!t->runnable && thread->runnable)
		input(ACFS_EVENT_SLEEP, thread->id, 0, 0);
}

void input_task(struct task *t, const struct activity *activity)
{
	u32 types = usable_types(t);
	bool enters = types && !t->thread;

	if (!types && t->runnable_epochs >= NOTABLE_EPOCHS && !t->is_left_alone) {
		t->is_left_alone = true;
		remarks.nr_left_alone++;
	}
	if (enters)
		enter(t, types);
	if (!t->thread)
		return;
	if (enters || activity->renamed)
		record_name(t);
	if (types)
		input_changes(t, types);
	input_activity(t, activity);
	if (!types)
		input_leave(t);
}
