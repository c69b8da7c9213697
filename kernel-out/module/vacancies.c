// SPDX-License-Identifier: GPL-2.0-only
/*
 * Gives idle cores the work that CFS is slow to give them because of us.
 *
 * Each time CFS fails to pull a thread that is held on another core type, it
 * doubles its balancing interval, up to MAX_PINNED_INTERVAL. Nor does it move a
 * free thread that has a core to itself in order to make room for a held one.
 * Either can leave a core idle for many epochs while a thread waits.
 */
#include "acfs.h"

struct acfs_vacancies {
	/* For each core type, a crowding that none of its CPUs is below. */
	u32 least[ACFS_MAX_CORE_TYPES];
	int surplus[ACFS_MAX_CORE_TYPES];
};

/* The least crowded CPU of a core type, if it is below @limit. @t must be discounted. */
static int acfs_find_vacancy(struct acfs_vacancies *v, struct acfs_task *t, int rank, u32 limit)
{
	int cpu;

	if (v->least[rank] >= limit)
		return -1;
	cpu = acfs_pick_cpu(t, rank);
	v->least[rank] = cpu < 0 ? ACFS_QUEUED : acfs_crowding(cpu);
	return v->least[rank] < limit ? cpu : -1;
}

/* A free thread makes way if it shares a CPU, or if its core type has too few. */
static void acfs_relieve_free(struct acfs_vacancies *v, struct acfs_task *t)
{
	int cpu, rank, best = -1, from = acfs_rank_of_cpu[t->cpu];
	u32 limit = ACFS_QUEUED;
	bool shares;

	if (from == ACFS_NO_CORE_TYPE)
		return;
	acfs_load_discount(t);
	shares = acfs_crowding(t->cpu) >= ACFS_QUEUED;
	for (rank = 0; rank < acfs_types->count; rank++) {
		if (!(t->affinity & BIT(rank)))
			continue;
		if (!shares && (rank == from || v->surplus[from] <= 0 || v->surplus[rank] >= 0))
			continue;
		cpu = acfs_find_vacancy(v, t, rank, limit);
		if (cpu >= 0) {
			best = cpu;
			limit = v->least[rank];
		}
	}
	if (best >= 0) {
		acfs_nudge(t, best);
		t->cpu = best;
		v->surplus[acfs_rank_of_cpu[best]]++;
		v->surplus[from]--;
		v->least[from] = 0;
	}
	acfs_load_count(t);
}

/* A held thread takes any less crowded CPU of its own core type on which it need not wait. */
static void acfs_relieve_held(struct acfs_vacancies *v, struct acfs_task *t)
{
	u32 limit;
	int cpu;

	if (v->least[t->core_type] >= ACFS_QUEUED)
		return;
	acfs_load_discount(t);
	limit = min_t(u32, acfs_crowding(t->cpu), ACFS_QUEUED);
	cpu = acfs_find_vacancy(v, t, t->core_type, limit);
	if (cpu >= 0)
		acfs_send(t, cpu);
	else
		acfs_load_count(t);
}

void acfs_fill_vacancies(void)
{
	struct acfs_vacancies v = {};
	struct acfs_task *t;
	int rank;

	/* Then CFS has been refused nothing. */
	if (!acfs_held_lately())
		return;
	for (rank = 0; rank < acfs_types->count; rank++)
		v.surplus[rank] = acfs_surplus(rank);

	/* Free threads first, since held ones may need the CPUs that they leave. */
	list_for_each_entry(t, &acfs_active_tasks, active_node) {
		if (t->occupies && t->thread && !t->held)
			acfs_relieve_free(&v, t);
		cond_resched();
	}
	list_for_each_entry(t, &acfs_active_tasks, active_node) {
		if (t->occupies && t->held)
			acfs_relieve_held(&v, t);
		cond_resched();
	}
}
