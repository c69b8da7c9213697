/* SPDX-License-Identifier: GPL-2.0-only */
/* What accounts.c keeps and summary.c prints. */
#ifndef ACCOUNTS_H
#define ACCOUNTS_H

#include "run.h"

#define MAX_ROWS	20
#define MIN_ROW_NS	(50 * MS)
/* For 1, 2, up to 4, up to 8 threads, and so on. */
#define NR_BANDS	8

enum role { AS_APPLICATION, AS_STEP, NR_ROLES };

/* The time in which an application had about the same number of threads at work. */
struct band {
	u64 wall_ns;
	u64 thread_ns;	/* the same, times the CPUs that it could have used */
	u64 ran_ns[];
};

/* Of one epoch. */
struct demand {
	u64 wanted_ns;
	u32 polled;
	u32 runnable;
};

struct account {
	pid_t pid;
	char name[NAME_SIZE];
	u64 serial;
	u64 opened_ns;
	u32 users;
	TAILQ_ENTRY(account) link;
	struct account *parent;	/* NULL under a policy without jobs */
	struct account *job;	/* NULL unless it is a step */
	u64 nr_steps;		/* that have been folded in */
	bool has_steps;
	bool was_step;
	bool was_short;
	bool is_stirred;

	u64 sum_ns;
	u64 waited_ns;
	u64 given_ns;		/* run with a static speedup factor */
	double given_sf_ns;	/* the same, times that factor in thousandths */
	u64 ran_ns[ACFS_MAX_CORE_TYPES];
	u64 instructions[ACFS_MAX_CORE_TYPES];
	u64 sampled_ns[ACFS_MAX_CORE_TYPES];

	struct demand own, with_steps;
	u64 epoch_ran_ns[ACFS_MAX_CORE_TYPES];
	/* Its bands follow it. */
};

struct totals {
	/* Those that ran longest, longest first. The rest are only added up. */
	struct account *rows[MAX_ROWS];
	struct account others;
	u64 nr_others;
};

extern struct totals totals;

static inline size_t band_size(void)
{
	return sizeof(struct band) + machine.nr_core_types * sizeof(u64);
}

static inline struct band *band_of(struct account *account, enum role role, int index)
{
	return (struct band *)((char *)(account + 1) + (role * NR_BANDS + index) * band_size());
}

#endif /* ACCOUNTS_H */
