// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which held threads keep a narrowed affinity.
 *
 * A program counts its CPUs by its affinity, so that is given back as soon as a
 * move is done. A thread that stays busy then stays put, since CFS never swaps
 * two running threads, and is moved back if it does not. That will not do for:
 *
 *  - a sleeper, which CFS places afresh at each wake-up;
 *  - a wayward thread, which CFS keeps taking away;
 *  - any thread, if the user or the policy has asked for all to be held.
 */
#include <linux/jiffies.h>
#include <linux/string.h>

#include "shadow.h"

/*
 * Each epoch in which a thread sleeps takes this much running to live down. It
 * is a sleeper from the fourth on, until it has lived them all down.
 */
#define ACFS_NAP_NS		(100 * NSEC_PER_MSEC)
#define ACFS_SLEEPER_NS		(4 * ACFS_NAP_NS)
#define ACFS_MAX_RESTLESS_NS	(6 * ACFS_NAP_NS)
/* A program that is starting up waits for files, and is about to count its CPUs. */
#define ACFS_START_UP_NS	NSEC_PER_SEC

/*
 * A thread is wayward for a while once it has been found on the wrong core type
 * in this many more epochs than on the right one, and again at its first stray
 * after that. One that is only pulled into the gaps between a script's steps is not.
 */
#define ACFS_WAYWARD_STRAYS	8
#define ACFS_WAYWARD_NS		(2ULL * NSEC_PER_SEC)
#define ACFS_PROBATION_NS	NSEC_PER_SEC

static bool acfs_holds_all(void)
{
	static const struct acfs_parameter *which;
	static u64 start;

	if (start != acfs_starts)
		which = acfs_parameter_find(acfs_world->policy, "holdThreads");
	start = acfs_starts;

	if (acfs_config.always_narrow || !acfs_world->policy->releases)
		return true;
	return which && which->kind == ACFS_PARAMETER_CHOICE &&
	       !strcmp(which->words[*which->value], "all");
}

static void acfs_observe_sleep(struct acfs_task *t, const struct acfs_activity *activity)
{
	struct acfs_shadow *shadow = acfs_shadow(t);
	s64 restless_ns = (s64)shadow->restless_ns - activity->sum_ns;
	bool started = acfs_last_epoch_ns > t->task->start_time + ACFS_START_UP_NS;

	restless_ns = max_t(s64, restless_ns, 0) + (activity->slept ? ACFS_NAP_NS : 0);
	/* No poll comes before its next wake-up, and it has not been busy up to now. */
	if (!t->runnable && !t->busy && started)
		restless_ns = max_t(s64, restless_ns, ACFS_SLEEPER_NS);
	shadow->restless_ns = min_t(s64, restless_ns, ACFS_MAX_RESTLESS_NS);
	shadow->sleeper = shadow->restless_ns >= (shadow->sleeper ? 1 : ACFS_SLEEPER_NS);
}

static void acfs_observe_strays(struct acfs_task *t)
{
	struct acfs_shadow *shadow = acfs_shadow(t);

	/* While it is narrowed it cannot stray, which says nothing of what it would do. */
	if (!t->held || !t->runnable || shadow->kept)
		return;
	if (acfs_rank_of_cpu[t->cpu] == t->core_type) {
		shadow->strays -= !!shadow->strays;
		return;
	}
	if (++shadow->strays >= ACFS_WAYWARD_STRAYS ||
	    (shadow->wayward_until_ns &&
	     acfs_last_epoch_ns < shadow->wayward_until_ns + ACFS_PROBATION_NS)) {
		shadow->wayward_until_ns = acfs_last_epoch_ns + ACFS_WAYWARD_NS;
		shadow->strays = 0;
	}
}

void acfs_target_observe(struct acfs_task *t, const struct acfs_activity *activity)
{
	acfs_observe_sleep(t, activity);
	acfs_observe_strays(t);
}

bool acfs_must_stay_narrowed(struct acfs_task *t)
{
	struct acfs_shadow *shadow = acfs_shadow(t);

	if (time_before64(get_jiffies_64(), READ_ONCE(shadow->spared_until)))
		return false;
	return shadow->sleeper || acfs_last_epoch_ns < shadow->wayward_until_ns || acfs_holds_all();
}

bool acfs_stays_narrowed(struct acfs_task *t)
{
	return acfs_shadow(t)->kept;
}
