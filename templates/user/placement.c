// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carries out decisions, and keeps held threads where they were put. The policy
 * picks a core type; all that is chosen here is the CPU within it to start from.
 */
#include "run.h"

u64 nr_moves;

/* Tasks whose outcome the policy has yet to hear. */
static struct array decided;
/* Tasks that have to be placed in this epoch, each on its t->bound_for. */
static struct array movers;

/* Outcomes wait for the next epoch, so that a snapshot cannot overtake an input. */
void input_outcomes(void)
{
	for (size_t i = 0; i < decided.len; i++) {
		const struct task *t = decided.items[i];

		input(ACFS_EVENT_OUTCOME, t->id.tid, task_rank(t), t->held_on == NO_RANK ? ACFS_FREE : ACFS_HELD);
	}
	decided.len = 0;
}

static bool succeeds(struct task *t, int err)
{
	t->refuses |= err == EPERM;
	return !err;
}

/* Leaves @t with the mask that it is to keep. */
static bool settle_mask(struct task *t, int rank, u64 now_ns)
{
	enum narrowing narrowing = rank == NO_RANK ? NOT_NARROWED : narrowing_of(t, now_ns);

	if (!narrowing)
		return succeeds(t, mask_give_back(&t->mask, &t->id));
	if (!succeeds(t, mask_narrow(&t->mask, &t->id, &machine.cpus[rank])))
		return false;
	if (mask_is_narrowed(&t->mask) && !t->habits.is_reported) {
		remarks.nr_narrowed[narrowing]++;
		t->habits.is_reported = true;
	}
	return true;
}

/* Given a whole core type, the kernel would pick any CPU, busy or not. @t must be discounted. */
static bool send_to(struct task *t, int rank)
{
	int cpu = load_pick_cpu(t, rank);
	bool is_there = cpu == t->cpu;
	cpu_set_t only;

	if (cpu >= 0 && !is_there) {
		CPU_ZERO(&only);
		CPU_SET(cpu, &only);
		is_there = succeeds(t, mask_narrow(&t->mask, &t->id, &only));
	}
	if (is_there)
		t->cpu = cpu;
	load_count(t, 1);
	return is_there;
}

static bool must_travel(const struct task *t)
{
	return t->runnable && machine.rank_of_cpu[t->cpu] != t->bound_for;
}

/* All who leave are discounted first: then each of a swap takes the other's CPU. */
static void add_mover(struct task *t, int rank)
{
	t->bound_for = rank;
	if (must_travel(t))
		load_count(t, -1);
	array_add(&movers, t);
}

static void take_decision(const struct acfs_thread *thread, u64 now_ns)
{
	struct task *t = thread->owner;

	if (!thread->target_held) {
		if (task_alive(t))
			settle_mask(t, NO_RANK, now_ns);
		t->held_on = NO_RANK;
		array_add(&decided, t);
	} else if (task_alive(t)) {
		if (thread->target_rank != thread->core_type->rank)
			counters_move(t);
		narrowing_restart(t);
		t->is_decided = true;
		add_mover(t, thread->target_rank);
	}
}

static bool has_wrong_mask(const struct task *t, u64 now_ns)
{
	enum narrowing narrowing = narrowing_of(t, now_ns);

	if (!narrowing)
		return mask_is_narrowed(&t->mask);
	/* A light sleeper that merely entered as held is left alone until it has work. */
	if (!options.policy->releases && !t->runnable && t->watch_epochs <= MIN_WATCH_EPOCHS)
		return false;
	return !mask_is_narrowed_to(&t->mask, &machine.cpus[t->held_on]);
}

static void review(struct task *t, u64 now_ns)
{
	if (t->held_on == NO_RANK || t->refuses || t->bound_for != NO_RANK)
		return;
	narrowing_observe(t, now_ns);
	if ((t->runnable && machine.rank_of_cpu[t->cpu] != t->held_on) || has_wrong_mask(t, now_ns))
		add_mover(t, t->held_on);
}

static void arrive(struct task *t, u64 now_ns)
{
	bool has_arrived = !must_travel(t) && settle_mask(t, t->bound_for, now_ns);

	if (!has_arrived) {
		settle_mask(t, t->held_on, now_ns);
	} else if (t->is_decided) {
		nr_moves += t->bound_for != t->thread->core_type->rank;
		t->held_on = t->bound_for;
		array_add(&decided, t);
	}
}

/*
 * No mask is given back before all have moved, or Linux would fill the CPU that
 * one has left with another that is in passing. The fastest type is filled first,
 * since Linux is quickest to refill that.
 */
static void move_all(u64 now_ns)
{
	for (u32 rank = 0; movers.len && rank < machine.nr_core_types; rank++) {
		for (size_t i = 0; i < movers.len; i++) {
			struct task *t = movers.items[i];

			if (t->bound_for == rank && must_travel(t))
				send_to(t, rank);
		}
	}
	for (size_t i = 0; i < movers.len; i++)
		arrive(movers.items[i], now_ns);
	/* This is slow, and so it waits until the masks are whole. */
	while (movers.len) {
		struct task *t = movers.items[--movers.len];

		counters_placed(t);
		t->bound_for = NO_RANK;
		t->is_decided = false;
	}
}

/*
 * Linux gives up balancing for a while when threads are pinned, and may then
 * leave a CPU idle beside a shared one of the same type.
 */
static void spread(struct task *t, u64 now_ns)
{
	if (t->held_on != rank_of(t->cpu) || t->refuses || !load_is_crowded(t))
		return;
	load_count(t, -1);
	send_to(t, t->held_on);
	settle_mask(t, t->held_on, now_ns);
}

void apply_decisions(u64 now_ns)
{
	acfs_world_for_each_move(thread, world)
		take_decision(thread, now_ns);
	for (size_t i = 0; i < active_tasks.len; i++)
		review(active_tasks.items[i], now_ns);
	move_all(now_ns);
	for (size_t i = 0; i < active_tasks.len; i++)
		spread(active_tasks.items[i], now_ns);
}
