// SPDX-License-Identifier: GPL-2.0-only
/*
 * How often the worker runs, and in which class. A machine with only light work
 * is left alone: a policy that leaves such work free is asked a few times a
 * second, and the worker gives up the real-time class, for which schedutil
 * would ask for full speed. Busy work that the policy leaves free, such as one
 * parallel program, is treated much the same: out of the real-time class, the
 * worker wakes on an idle CPU if there is one, and delays no thread that the
 * others wait for.
 *
 * This only says when the policy is asked. What is held is the policy's choice.
 */
#include "acfs.h"

/*
 * A thread earns credit for the time that it wants a CPU, beyond half of all
 * time. One that runs flat out is busy after 100 ms.
 */
#define ACFS_BUSY_CREDIT_NS	(50 * NSEC_PER_MSEC)
#define ACFS_MAX_CREDIT_NS	(100 * NSEC_PER_MSEC)
/* Bridges the gaps in a busy machine's work. */
#define ACFS_BUSY_LINGER_NS	(200 * NSEC_PER_MSEC)
/* Time for the policy to release a held thread that has gone to sleep. */
#define ACFS_HELD_LINGER_NS	(3ULL * NSEC_PER_SEC)
/* Time for the policy to take hold of work that has turned busy. */
#define ACFS_UNDECIDED_NS	(200 * NSEC_PER_MSEC)
/* After that, while nothing is held, one epoch lasts as long as this many. */
#define ACFS_FREE_STRIDE	8

static u64 acfs_busy_until_ns;
static u64 acfs_held_until_ns;
static u64 acfs_undecided_until_ns;
static s64 acfs_steps_credit_ns;

static u32 acfs_light_epoch_ms(void)
{
	return max(acfs_config.epoch_ms, acfs_config.light_epoch_ms);
}

/* There is new work, or a held thread has left and other work may take its place. */
void acfs_pace_undecided(void)
{
	acfs_undecided_until_ns = acfs_last_epoch_ns + ACFS_UNDECIDED_NS;
}

static void acfs_pace_busy(void)
{
	if (acfs_last_epoch_ns >= acfs_busy_until_ns)
		acfs_pace_undecided();
	acfs_busy_until_ns = acfs_last_epoch_ns + ACFS_BUSY_LINGER_NS;
}

/* A policy starts at full pace, since nothing is known of the load. */
void acfs_pace_start(void)
{
	acfs_busy_until_ns = 0;
	acfs_held_until_ns = 0;
	acfs_steps_credit_ns = 0;
	acfs_pace_busy();
}

void acfs_pace_add(struct acfs_task *t, const struct acfs_activity *activity, u64 elapsed_ns)
{
	/* Any more of the epoch passed while no user thread ran. */
	s64 span_ns = min_t(u64, elapsed_ns, acfs_light_epoch_ms() * NSEC_PER_MSEC);
	s64 asleep_ns = max_t(s64, acfs_last_epoch_ns - t->polled_ns - span_ns, 0);
	s64 wanted_ns = activity->never_slept ? span_ns : activity->sum_ns + activity->waited_ns;
	s64 credit_ns = max_t(s64, t->credit_ns - asleep_ns / 2, 0);

	credit_ns += min(wanted_ns, span_ns) - span_ns / 2;
	t->credit_ns = clamp_t(s64, credit_ns, 0, ACFS_MAX_CREDIT_NS);
	t->busy = t->credit_ns >= (t->busy ? 1 : ACFS_BUSY_CREDIT_NS);
	t->wants_cpu = t->busy || activity->never_slept;
	t->polled_ns = acfs_last_epoch_ns;

	if (t->thread && t->busy)
		acfs_pace_busy();
}

/*
 * The steps of a script end before any of them is busy. For a policy that can
 * tell whose they are, they earn credit together. @ran_ns is the whole run time
 * of those that ended in this epoch.
 */
void acfs_pace_steps(u64 ran_ns, u64 elapsed_ns)
{
	if (!acfs_world->gets[ACFS_INPUT_PARENT])
		return;
	acfs_steps_credit_ns = clamp_t(s64, acfs_steps_credit_ns + ran_ns - elapsed_ns / 2, 0,
				       ACFS_MAX_CREDIT_NS);
	if (acfs_steps_credit_ns >= ACFS_BUSY_CREDIT_NS)
		acfs_pace_busy();
}

/* A held thread has run, or a thread has just been held. */
void acfs_pace_held(void)
{
	acfs_held_until_ns = acfs_last_epoch_ns + ACFS_HELD_LINGER_NS;
}

bool acfs_held_lately(void)
{
	return acfs_last_epoch_ns < acfs_held_until_ns;
}

static bool acfs_machine_busy(void)
{
	return acfs_world && acfs_last_epoch_ns < acfs_busy_until_ns;
}

bool acfs_release_awaited(void)
{
	return acfs_world && acfs_world->policy->releases && acfs_stats.threads_held &&
	       acfs_held_lately();
}

/* Whether there is busy work that the policy governs, or is about to. */
bool acfs_epochs_urgent(void)
{
	return acfs_machine_busy() && (!acfs_world->policy->releases || acfs_release_awaited() ||
				       acfs_last_epoch_ns < acfs_undecided_until_ns);
}

u32 acfs_next_epoch_ms(void)
{
	if (!acfs_world || !acfs_world->policy->releases || acfs_release_awaited() ||
	    acfs_epochs_urgent())
		return acfs_config.epoch_ms;
	if (acfs_machine_busy())
		return min(ACFS_FREE_STRIDE * acfs_config.epoch_ms, acfs_light_epoch_ms());
	return acfs_light_epoch_ms();
}
