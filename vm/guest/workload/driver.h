/* SPDX-License-Identifier: MIT */
/*
 * The paper's method: start all applications together, and start each again until every one has finished its runs.
 * A guest's workload and acfs-measure both use it, so it needs nothing but the C library.
 */
#ifndef DRIVER_H
#define DRIVER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* Besides a status from wait(). */
#define STATUS_HUNG (-1)
#define STATUS_SUPERVISOR_LOST (-2)
#define TICKS_PER_SECOND 10

/* An application's runs. It must lie in shared memory. */
struct driven {
	int64_t arrival_ns;
	/* A run that takes longer has hung. 0 is no limit. */
	int64_t limit_ns;
	int runs_needed;
	bool restarts;
	/* Its process calls finish_run() itself. Otherwise a run lasts until the process ends. */
	bool times_itself;

	pid_t supervisor;
	int64_t run_start_ns, needed_until_ns;
	atomic_int runs;
	/* The one that `runs` selects is whole, even if the writer was killed. */
	double sums_of_log_seconds[2];
	/* How it failed, or 0. */
	atomic_int status;
};

/* Each hook but `tick` gets an application's index. */
struct driver {
	struct driven *apps;
	int app_count;
	/* Arrivals count from here, on the monotonic clock. */
	int64_t start_ns;
	/* In the application's supervisor, which is the parent of all its runs. */
	void (*prepare)(int app);
	void (*after_run)(int app);
	/* In a new process, which ends when this returns. */
	void (*run)(int app);
	void (*tick)(int ticks);
};

int64_t monotonic_ns(void);
/* Returns the index of an application that failed or hung, or -1. Either way, it leaves no process behind. */
int drive(const struct driver *driver);
void finish_run(struct driven *app);
/* The geometric mean of its finished runs. */
double mean_seconds(const struct driven *app);
/* Of the runs that are needed, how many have finished. */
int count_runs(const struct driven *apps, int app_count, int *needed);
/* Orphans become the caller's children, so that end_descendants() finds them. */
void adopt_orphans(void);
void end_descendants(void);

#endif
