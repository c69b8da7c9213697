/* SPDX-License-Identifier: MIT */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include "guest.h"
#include "driver.h"
#include <pthread.h>
#include <stdatomic.h>

#define MAX_CPUS 64
#define MAX_CORE_TYPES 16
#define OWN_SPEED "/sys/module/slow_cores/parameters/own"

enum restart { SAME_THREADS, NEW_THREADS, NEVER };

struct step {
	double work_ns;
	/* By rank: CPU time for each unit of work. */
	double slowdown[MAX_CORE_TYPES];
	/* What the policy is told as the static speedup factor, or 0. */
	double told_sf;
	double faults_per_ms, sleep_ns;
	bool barrier;
};

struct steps {
	int count;
	struct step *each;
};

/* In memory that all processes share. */
struct app {
	char name[16];
	int threads;
	enum restart restart;
	/* The work of each of the short processes that stand for a thread, or 0 where threads do their own. */
	double process_work_ns;
	/* For the control files, or 0 to leave them alone. */
	double weight;
	int tag;
	int affinity;
	/* Where it starts, or -1 for where Linux puts it. */
	int first_cpu;
	struct steps first_thread, other_threads;
	/* A real program, or NULL. Of its steps, only the first one's speeds count. */
	char **argv;

	struct driven *driven;
	pthread_barrier_t barrier;
	atomic_llong cpu_ns, big_ns;
	/* A real program's CPU time as it would have been on big cores, and why it could not start. */
	int64_t work_ns;
	int exec_error;
};

struct plan {
	int runs_wanted;
	double migration_cost_ns;
	/* Whether the slow-cores module is loaded. */
	bool slowed;
	int core_type_count, cpu_count, rank_of_cpu[MAX_CPUS];
	int app_count;
	struct app *apps;
	struct driven *driven;
};

extern struct plan plan;

void *allocate_shared(size_t bytes);
void read_plan(const char *path);
void tell_settings(const struct app *app);
void set_own_speed(const struct step *step);

void run_synthetic(struct app *app);

void run_real(struct app *app);
void read_real_usage(struct app *app);
void write_last_errors(const struct app *app, int to);

#endif
