// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carries out decisions. The policy picks a core type; all that is chosen here
 * is the CPU within it to start from. CFS then balances as usual, with help
 * from vacancies.c only where it leaves a core idle.
 */
#include "acfs.h"

/* Threads whose outcome the policy has yet to hear. */
static LIST_HEAD(acfs_moved_tasks);

/* Holds @t on a core type, or with ACFS_NO_CORE_TYPE leaves it to CFS. */
void acfs_set_hold(struct acfs_task *t, int rank)
{
	bool held = rank != ACFS_NO_CORE_TYPE;

	acfs_stats.threads_held += held - t->held;
	t->held = held;
	WRITE_ONCE(t->core_type, rank);
	if (held)
		acfs_pace_held();
}

/*
 * Outcomes wait for the next epoch. The policy then runs only within epochs, so
 * that between them a parameter or a snapshot cannot overtake an input.
 */
void acfs_input_outcomes(void)
{
	struct acfs_task *t;

	list_for_each_entry(t, &acfs_moved_tasks, moved_node)
		acfs_input(ACFS_EVENT_OUTCOME, t->thread->id, acfs_task_rank(t),
			   t->held ? ACFS_HELD : ACFS_FREE);
	INIT_LIST_HEAD(&acfs_moved_tasks);
}

/* @t must already be discounted from the CPU that it is on. */
bool acfs_send(struct acfs_task *t, int cpu)
{
	bool sent = cpu >= 0 && !acfs_steer(t, cpu);

	if (sent) {
		t->cpu = cpu;
		acfs_set_hold(t, acfs_rank_of_cpu[cpu]);
	}
	acfs_load_count(t);
	return sent;
}

/* Undoes what the target's steering lets through, such as NUMA balancing. */
void acfs_keep_in_place(struct acfs_task *t)
{
	if (!t->held || !acfs_strayed(t))
		return;
	acfs_load_discount(t);
	acfs_send(t, acfs_pick_cpu(t, t->core_type));
}

static bool acfs_changes_type(struct acfs_thread *thread)
{
	return thread->target_held && thread->target_rank != thread->core_type->rank;
}

/* A thread that is to be held starts from @cpu. */
static void acfs_carry_out(struct acfs_thread *thread, int cpu)
{
	struct acfs_task *t = thread->owner;
	bool moves = acfs_changes_type(thread);

	t->moving = false;
	if (!thread->target_held) {
		acfs_set_hold(t, ACFS_NO_CORE_TYPE);
		acfs_unconfine(t);
		acfs_load_count(t);
		acfs_stats.releases++;
	} else if (acfs_send(t, cpu)) {
		acfs_stats.moves += moves;
		acfs_counters_placed(t);
	} else {
		acfs_stats.moves_failed++;
		return;
	}
	list_add_tail(&t->moved_node, &acfs_moved_tasks);
	cond_resched();
}

/* Whether @other's CPU is as good for @thread as any of the core type that it goes to. */
static bool acfs_can_replace(struct acfs_thread *thread, struct acfs_thread *other)
{
	struct acfs_task *t = thread->owner, *leaver = other->owner;
	int best;

	if (acfs_rank_of_cpu[leaver->cpu] != thread->target_rank)
		return false;
	best = acfs_pick_cpu(t, thread->target_rank);
	return best >= 0 && acfs_crowding(leaver->cpu) == acfs_crowding(best) &&
	       acfs_distance(t->cpu, leaver->cpu) == acfs_distance(t->cpu, best);
}

/*
 * Between two separate moves, one CPU has both threads and the other has none.
 * CFS moves bystanders in answer, and is slow to put them back.
 */
static void acfs_trade_places(struct acfs_thread *first, struct acfs_thread *second)
{
	struct acfs_task *a = first->owner, *b = second->owner;
	int a_cpu = a->cpu, b_cpu = b->cpu;

	acfs_counters_move(a);
	acfs_counters_move(b);
	acfs_exchange(a, b);
	acfs_carry_out(first, b_cpu);
	acfs_carry_out(second, a_cpu);
}

static bool acfs_is_swap(struct acfs_thread *first, struct acfs_thread *second)
{
	/* Two that have strayed can be on one CPU, and both be sent to its type. */
	if (!second || !acfs_changes_type(second) || first->target_rank == second->target_rank)
		return false;
	return acfs_can_exchange(first->owner, second->owner) &&
	       acfs_can_replace(first, second) && acfs_can_replace(second, first);
}

static void acfs_change_types(void)
{
	struct acfs_thread *partner = NULL;

	acfs_world_for_each_move(thread, acfs_world) {
		if (thread == partner || !acfs_changes_type(thread))
			continue;
		if (acfs_is_swap(thread, thread->next_moved)) {
			partner = thread->next_moved;
			acfs_trade_places(thread, partner);
			continue;
		}
		acfs_counters_move(thread->owner);
		acfs_carry_out(thread, acfs_pick_cpu(thread->owner, thread->target_rank));
	}
}

void acfs_apply_decisions(void)
{
	struct acfs_task *t;

	acfs_stats.decisions += acfs_world->nr_decisions;

	/* Discount all who leave first: then each of a swap takes the other's CPU. */
	acfs_world_for_each_move(thread, acfs_world) {
		t = thread->owner;
		t->moving = true;
		acfs_load_discount(t);
	}
	list_for_each_entry(t, &acfs_active_tasks, active_node) {
		if (t->moving || !t->held || !acfs_strayed(t))
			continue;
		t->moving = true;
		acfs_load_discount(t);
	}

	/* Those who stay on their core type have first claim on their own CPUs. */
	acfs_world_for_each_move(thread, acfs_world) {
		if (!acfs_changes_type(thread))
			acfs_carry_out(thread, acfs_pick_cpu(thread->owner, thread->target_rank));
	}
	acfs_change_types();

	list_for_each_entry(t, &acfs_active_tasks, active_node) {
		if (t->moving)
			acfs_send(t, acfs_pick_cpu(t, t->core_type));
		t->moving = false;
		cond_resched();
	}
	acfs_fill_vacancies();
}

void acfs_placement_stop(void)
{
	INIT_LIST_HEAD(&acfs_moved_tasks);
	acfs_load_reset();
	acfs_stats.threads_held = 0;
}
