// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which held threads keep a narrowed mask.
 *
 * A program counts its CPUs by its mask, and its children inherit it. Linux
 * leaves a busy thread where it was put, so most masks are narrowed only for the
 * move. These are the exceptions:
 *
 * 1. Every thread, when the user or the policy wants all of them governed.
 * 2. A sleeper, which Linux would place afresh as it wakes. That leaves out a
 *    shell or a make that waits for its children: it is they that do the work.
 * 3. A thread that Linux keeps taking away. It is let go again now and then.
 */
#include "run.h"

/* A sleeper is one that was found asleep at this many of the last eight polls. */
#define SLEEPER_POLLS	2
#define PARENT_FOR_NS	(2 * SECOND)

/*
 * Each poll that finds a thread on another core type adds to its score, and each
 * other poll takes one off. So a thread that is only pulled into the gaps between
 * a script's steps stays whole. One that has slept since will be off again soon.
 */
#define STRAY_SCORE	1
#define WAKER_SCORE	4
#define NARROWING_SCORE	8
#define NARROWED_FOR_NS	(5 * SECOND)

static const char *reason_for_all;

void narrowing_start(void)
{
	if (options.always_narrows)
		reason_for_all = "--narrow-masks always";
	else if (!options.policy->releases)
		reason_for_all = "the policy never releases one";
	else if (!strcmp(chosen_word("holdThreads"), "all"))
		reason_for_all = "holdThreads=all";
	remarks.reason_for_all = reason_for_all;
}

static bool is_parent(const struct task *t, u64 now_ns)
{
	const struct process *process = t->process;

	return t->id.tid == process->pid &&
	       (!LIST_EMPTY(&process->children) || now_ns < process->reaped_at_ns + PARENT_FOR_NS);
}

static bool has_slept_since_last_stray(struct task *t)
{
	u64 before = t->habits.sleeps;
	bool is_known = t->habits.has_strayed;

	t->habits.has_strayed = proc_sleeps(&t->id, NULL, &t->habits.sleeps);
	return is_known && t->habits.sleeps != before;
}

/* Call it once an epoch for each held thread that was polled. */
void narrowing_observe(struct task *t, u64 now_ns)
{
	struct habits *habits = &t->habits;

	habits->asleep = habits->asleep << 1 | !t->runnable;
	if (mask_is_narrowed(&t->mask))
		return;
	if (!t->runnable || machine.rank_of_cpu[t->cpu] == t->held_on) {
		habits->score -= habits->score > 0;
		return;
	}
	habits->score += has_slept_since_last_stray(t) ? WAKER_SCORE : STRAY_SCORE;
	if (habits->score >= NARROWING_SCORE) {
		habits->score = NARROWING_SCORE;
		habits->narrowed_until_ns = now_ns + NARROWED_FOR_NS;
	}
}

/* Call it when a decision holds @t. What Linux thought of another core type no longer counts. */
void narrowing_restart(struct task *t)
{
	t->habits.narrowed_until_ns = 0;
	if (t->habits.score > NARROWING_SCORE / 2)
		t->habits.score = NARROWING_SCORE / 2;
	/* Only its mask can move a thread that sleeps. */
	if (!t->runnable)
		t->habits.asleep = ~0;
	else if (t->held_on == NO_RANK)
		t->habits.asleep = 0;
}

enum narrowing narrowing_of(const struct task *t, u64 now_ns)
{
	if (reason_for_all)
		return NARROWED_ALWAYS;
	if (now_ns < t->habits.narrowed_until_ns)
		return NARROWED_STRAY;
	if (__builtin_popcount(t->habits.asleep) >= SLEEPER_POLLS && !is_parent(t, now_ns))
		return NARROWED_SLEEPER;
	return NOT_NARROWED;
}
