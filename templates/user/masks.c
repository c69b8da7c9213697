// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sets affinity masks, and remembers whose they are.
 *
 * A loan says that a task had a mask of ours in place of its own. It is written
 * to shared memory before the mask is set, so it survives the steerer. It is
 * kept for a while after it ends, since a new task may have inherited the mask.
 *
 * Older kernels drop the offline CPUs from a mask as it is set. So one that is
 * given back meanwhile stays on loan, and is given back again when they return.
 */
#include "run.h"

#define MAX_LOANS	(1 << 17)
#define ONGOING		(~0ULL)
#define KEPT_NS		(3 * SECOND)
/* A fork copies the mask before it notes the new task's start. */
#define FORK_NS		(100 * MS)
#define REUSE_TRIES	16
#define MAX_SWEEPS	50
#define SWEEP_GAP_US	20000

struct loan {
	struct task_id id;
	u64 since_ns;
	u64 until_ns;	/* 0 while it is being written */
	cpu_set_t lent;
	cpu_set_t own;
};

/* A mask of ours that a task has replaced with another, and so may have saved. */
struct saved_mask {
	cpu_set_t lent;
	cpu_set_t own;
};

static struct ledger {
	u32 len;
	u32 cursor;
	struct loan loans[MAX_LOANS];
} *ledger;

#define for_each_loan(loan) \
	for (struct loan *loan = ledger->loans; loan < ledger->loans + ledger->len; loan++)

void masks_init(void)
{
	ledger = allocate_shared(sizeof(*ledger));
}

static struct loan *find_room(u64 now_ns)
{
	for (u32 i = 0; i < REUSE_TRIES && i < ledger->len; i++) {
		struct loan *loan = &ledger->loans[ledger->cursor++ % ledger->len];

		if (loan->until_ns != ONGOING && loan->until_ns + KEPT_NS < now_ns)
			return loan;
	}
	return ledger->len < MAX_LOANS ? &ledger->loans[ledger->len++] : NULL;
}

static struct loan *open_loan(const struct task_id *id, const cpu_set_t *lent, const cpu_set_t *own)
{
	u64 now_ns = clock_ns(CLOCK_BOOTTIME);
	struct loan *loan = find_room(now_ns);

	if (!loan)
		return NULL;
	/* This process may be killed between any two stores. */
	loan->until_ns = 0;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	*loan = (struct loan){ .id = *id, .since_ns = now_ns, .lent = *lent, .own = *own };
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	loan->until_ns = ONGOING;
	return loan;
}

static void mask_forget(struct mask *mask)
{
	if (mask->loan)
		mask->loan->until_ns = clock_ns(CLOCK_BOOTTIME);
	mask->loan = NULL;
}

void mask_free(struct mask *mask)
{
	mask_forget(mask);
	free(mask->saved);
}

/* The kernel leaves offline CPUs out of the mask that it reports. */
static bool is_reported_as(const cpu_set_t *cpus, const cpu_set_t *reported)
{
	cpu_set_t online;

	if (CPU_EQUAL(cpus, reported))
		return true;
	CPU_AND(&online, cpus, &machine.online);
	return CPU_EQUAL(&online, reported);
}

static bool is_lent(const struct loan *loan, const cpu_set_t *reported)
{
	return is_reported_as(&loan->lent, reported);
}

static const cpu_set_t *present_cpus(const struct mask *mask)
{
	return mask->loan ? &mask->loan->lent : &mask->own;
}

static bool has_those_online(const struct mask *mask, const cpu_set_t *cpus)
{
	cpu_set_t wanted, present;

	CPU_AND(&wanted, cpus, &machine.online);
	CPU_AND(&present, present_cpus(mask), &machine.online);
	return CPU_EQUAL(&wanted, &present);
}

bool mask_is_narrowed(const struct mask *mask)
{
	return mask->loan && !has_those_online(mask, &mask->own);
}

bool mask_is_narrowed_to(const struct mask *mask, const cpu_set_t *limit)
{
	cpu_set_t wanted;

	CPU_AND(&wanted, &mask->own, limit);
	return has_those_online(mask, &wanted);
}

/* Whether @reported lacks a CPU of @own that there is, or that may come online. */
static bool falls_short(const cpu_set_t *reported, const cpu_set_t *own)
{
	cpu_set_t wanted, both;

	CPU_AND(&wanted, own, &machine.in_reach);
	CPU_AND(&both, &wanted, reported);
	return !CPU_EQUAL(&both, &wanted);
}

/* An orphan's parent was this process, if it has gone, or else a child that it has waited for. */
static bool may_leave_orphans(pid_t process)
{
	struct task_id id = { .tid = process, .tgid = process };
	struct task_stat stat;

	return !proc_stat(&id, NULL, &stat) || stat.state == 'Z' || stat.child_faults;
}

static bool has_met_process(pid_t process)
{
	struct task_id id = { .tid = process, .tgid = process };
	struct task_stat stat;

	if (!proc_stat(&id, NULL, &stat))
		return false;
	id.started_ns = stat.started_ns;
	return family_has_met(&id);
}

/* The loan whose mask a new task was born with, if any. */
static const struct loan *find_inherited(const struct task_id *id, pid_t parent, const cpu_set_t *now)
{
	pid_t creator = id->tid == id->tgid ? parent : id->tgid;
	int is_orphan = -1;

	for_each_loan(loan) {
		if (loan->since_ns > id->started_ns + proc_tick_ns ||
		    loan->until_ns < id->started_ns - FORK_NS || !is_lent(loan, now))
			continue;
		if (loan->id.tgid == creator)
			return loan;
		if (is_orphan < 0)
			is_orphan = !has_met_process(creator);
		if (is_orphan && may_leave_orphans(loan->id.tgid))
			return loan;
	}
	return NULL;
}

/* A thread that calls exec takes over its leader's id, and brings its own loan along. */
static const struct loan *find_taken_over(const struct task_id *id, const cpu_set_t *now)
{
	u64 recent_ns = clock_ns(CLOCK_BOOTTIME) - KEPT_NS;
	struct task_stat stat;

	if (id->tid != id->tgid)
		return NULL;
	for_each_loan(loan) {
		if (loan->id.tgid == id->tgid && loan->id.tid != id->tid && loan->until_ns > recent_ns &&
		    is_lent(loan, now) && !proc_stat(&loan->id, NULL, &stat))
			return loan;
	}
	return NULL;
}

static const cpu_set_t *own_of(const struct loan *loan)
{
	return loan ? &loan->own : NULL;
}

/* The task's mask is @now, which is its own unless it came from us, in place of @own. */
static void take_mask(struct mask *mask, const struct task_id *id, const cpu_set_t *now, const cpu_set_t *own)
{
	mask->own = own ? *own : *now;
	mask_forget(mask);
	if (CPU_EQUAL(now, &machine.online))
		CPU_OR(&mask->own, &mask->own, &machine.whole);
	if (own)
		mask->loan = open_loan(id, now, &mask->own);
	/* Its children may have inherited the mask already. */
	if (mask->loan)
		mask->loan->since_ns = id->started_ns;
}

/* For a task that we have not met. False when it has gone. */
bool mask_adopt(struct mask *mask, const struct task_id *id, pid_t parent)
{
	cpu_set_t now;

	if (sched_getaffinity(id->tid, sizeof(now), &now))
		return false;
	take_mask(mask, id, &now, falls_short(&now, &machine.whole) ? own_of(find_inherited(id, parent, &now)) : NULL);
	family_meet(id);
	return true;
}

/* A program that saves its mask, changes it and restores it means to have its own again, not ours. */
static void take_change(struct mask *mask, const struct task_id *id, const cpu_set_t *now)
{
	if (mask->saved && is_reported_as(&mask->saved->lent, now)) {
		take_mask(mask, id, now, &mask->saved->own);
		free(mask->saved);
		mask->saved = NULL;
		return;
	}
	if (mask->loan && !mask->saved && !CPU_EQUAL(now, &machine.online)) {
		mask->saved = allocate(sizeof(*mask->saved));
		*mask->saved = (struct saved_mask){ .lent = mask->loan->lent, .own = mask->own };
	}
	take_mask(mask, id, now, own_of(find_taken_over(id, now)));
}

/* A mask that is not the one that we set is the task's own. */
void mask_refresh(struct mask *mask, const struct task_id *id)
{
	cpu_set_t now;

	if (sched_getaffinity(id->tid, sizeof(now), &now) || is_reported_as(present_cpus(mask), &now))
		return;
	/* A CPU may have come or gone since the epoch began. */
	machine_refresh();
	if (!is_reported_as(present_cpus(mask), &now))
		take_change(mask, id, &now);
}

int mask_give_back(struct mask *mask, const struct task_id *id)
{
	struct loan *loan = NULL;
	cpu_set_t now;

	if (mask->loan)
		mask_refresh(mask, id);
	if (!mask->loan || (!mask_is_narrowed(mask) && falls_short(&machine.online, &mask->own)))
		return 0;
	if (sched_setaffinity(id->tid, sizeof(mask->own), &mask->own))
		return errno;
	if (!sched_getaffinity(id->tid, sizeof(now), &now) && falls_short(&now, &mask->own))
		loan = open_loan(id, &now, &mask->own);
	mask_forget(mask);
	mask->loan = loan;
	return 0;
}

int mask_narrow(struct mask *mask, const struct task_id *id, const cpu_set_t *limit)
{
	struct loan *loan;
	cpu_set_t lent;

	mask_refresh(mask, id);
	machine_refresh();
	CPU_AND(&lent, &mask->own, limit);
	CPU_AND(&lent, &lent, &machine.online);
	if (!CPU_COUNT(&lent))
		return EINVAL;
	if (CPU_EQUAL(&lent, &mask->own))
		return mask_give_back(mask, id);
	if (is_reported_as(present_cpus(mask), &lent))
		return 0;
	loan = open_loan(id, &lent, &mask->own);
	if (!loan)
		return ENOMEM;
	if (sched_setaffinity(id->tid, sizeof(lent), &lent)) {
		loan->until_ns = 0;
		return errno;
	}
	mask_forget(mask);
	mask->loan = loan;
	return 0;
}

static u32 nr_given_back, nr_refused;

static bool is_same_task(const struct task_id *a, const struct task_id *b)
{
	return a->tid == b->tid && a->started_ns == b->started_ns;
}

static void give_back_task(const struct task_id *id, const struct task_stat *stat)
{
	struct mask mask = { };
	cpu_set_t now;
	int err;

	if (!family_has_met(id)) {
		mask_adopt(&mask, id, stat->parent);
	} else if (!sched_getaffinity(id->tid, sizeof(now), &now) && !CPU_EQUAL(&now, &machine.at_start)) {
		for_each_loan(loan) {
			if (loan->until_ns == ONGOING && is_same_task(&loan->id, id) && is_lent(loan, &now))
				mask = (struct mask){ .own = loan->own, .loan = loan };
		}
		if (!mask.loan)
			take_mask(&mask, id, &now, own_of(find_taken_over(id, &now)));
	}
	if (!mask_is_narrowed(&mask) || stat->state == 'Z')
		return;
	err = mask_give_back(&mask, id);
	free(mask.saved);
	nr_given_back += !err;
	nr_refused += err && err != ESRCH;
}

void masks_give_all_back(void)
{
	machine_refresh();
	/* A task may fork just before its turn, so sweep until nothing is left. */
	for (int sweep = 0; ledger->len && sweep < MAX_SWEEPS; sweep++) {
		nr_given_back = 0;
		nr_refused = 0;
		family_find_all(give_back_task);
		if (!nr_given_back)
			break;
		usleep(SWEEP_GAP_US);
	}
	if (nr_refused)
		say("%u of the command's threads changed user, and keep a narrowed affinity; root can widen it with taskset",
		    nr_refused);
}
