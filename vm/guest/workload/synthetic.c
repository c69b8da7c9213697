// SPDX-License-Identifier: MIT
/*
 * An application made of steps. Each thread reads its own CPU time and the CPU it is on, and counts time on a slower core
 * as less work, so it needs no core to be really slower. Where they are, that only lets the counters see the speeds.
 * Nothing here asks the scheduler how it did.
 */
#include "workload.h"
#include <math.h>
#include <sys/mman.h>

/* Shared among the CPUs, which take turns, so that a thread looks at its CPU about every 4 ms. */
#define BURNS_BETWEEN_LOOKS 40
#define NEARLY_DONE_NS (10 * NS_PER_MS)
#define ROUNDING_NS 1000
#define STACK_BYTES (1 << 18)

/* In shared memory, so that one short process can go on from where the last one ended. */
struct thread {
	struct app *app;
	bool is_first, has_ended;
	const struct steps *steps;
	int next_step;
	/* How far into that step this process works. */
	double leave_at_ns;
	const struct step *step;
	int64_t cpu_ns;
	int rank;
	/* Work done beyond the last step's end counts towards the next, so that short steps add no bias. */
	double done_ns;
	double told_sf, faults_owed;
};

static void credit(struct thread *thread, int rank, int64_t ran_ns, const struct step *step)
{
	thread->done_ns += ran_ns / step->slowdown[rank];
	thread->app->cpu_ns += ran_ns;
	if (!rank)
		thread->app->big_ns += ran_ns;
}

static void take_page_faults(struct thread *thread, double count)
{
	for (thread->faults_owed += count; thread->faults_owed >= 1; thread->faults_owed--) {
		char *page = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

		*(volatile char *)page = 1;
		must(munmap(page, 1));
	}
}

static void work(struct thread *thread, const struct step *step, double until_ns)
{
	while (thread->done_ns < until_ns) {
		bool nearly_done = until_ns - thread->done_ns < NEARLY_DONE_NS;
		double stretch = plan.cpu_count * (plan.slowed ? step->slowdown[thread->rank] : 1);
		int burns = nearly_done ? 1 : BURNS_BETWEEN_LOOKS / stretch;
		int64_t ran_ns;
		int rank;

		do
			burn();
		while (--burns > 0);
		ran_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) - thread->cpu_ns;
		rank = plan.rank_of_cpu[must(sched_getcpu())];
		/* A move since the last look is taken to have come halfway. */
		credit(thread, thread->rank, ran_ns / 2, step);
		credit(thread, rank, ran_ns - ran_ns / 2, step);
		if (rank != thread->rank)
			thread->done_ns -= plan.migration_cost_ns;
		thread->rank = rank;
		thread->cpu_ns += ran_ns;
		take_page_faults(thread, step->faults_per_ms * ran_ns / NS_PER_MS);
	}
}

/* Returns false when this process has done its part, and the step has work left for the next. */
static bool take_step(struct thread *thread, const struct step *step)
{
	if (step->told_sf != thread->told_sf)
		tell_policy("/proc/acfs/sf", "%.3f", thread->told_sf = step->told_sf);
	if (plan.slowed && (!thread->step || memcmp(step->slowdown, thread->step->slowdown, sizeof(step->slowdown))))
		set_own_speed(step);
	thread->step = step;
	work(thread, step, fmin(step->work_ns, thread->leave_at_ns));
	if (thread->leave_at_ns + ROUNDING_NS < step->work_ns)
		return false;
	thread->done_ns -= step->work_ns;
	thread->leave_at_ns -= step->work_ns;
	if (step->barrier)
		pthread_barrier_wait(&thread->app->barrier);
	if (step->sleep_ns)
		sleep_ns(step->sleep_ns);
	return true;
}

/* Makes the caller the thread, until it has done this much more work or has ended. */
static void take_steps(struct thread *thread, double work_ns)
{
	thread->leave_at_ns += work_ns;
	thread->step = NULL;
	thread->cpu_ns = 0;
	thread->told_sf = 0;
	thread->rank = plan.rank_of_cpu[must(sched_getcpu())];
	tell_settings(thread->app);
	while (!thread->has_ended && take_step(thread, &thread->steps->each[thread->next_step])) {
		if (++thread->next_step < thread->steps->count)
			continue;
		thread->next_step = 0;
		if (thread->is_first)
			finish_run(thread->app->driven);
		thread->has_ended = thread->app->restart != SAME_THREADS;
		if (thread->app->process_work_ns) {
			/* Each run starts with a new process. */
			thread->leave_at_ns = 0;
			return;
		}
	}
}

/* As a script or make does: the caller only starts each process, and waits for it. */
static void take_steps_in_processes(struct thread *thread)
{
	tell_settings(thread->app);
	while (!thread->has_ended) {
		pid_t child = must(fork());
		int status;

		if (!child) {
			take_steps(thread, thread->app->process_work_ns);
			_exit(0);
		}
		must(waitpid(child, &status, 0));
		if (status)
			exit(1);
	}
}

static void *run_thread(void *shared)
{
	struct thread *thread = allocate_shared(sizeof(*thread));
	struct app *app = shared;

	thread->app = app;
	thread->is_first = gettid() == getpid();
	thread->steps = thread->is_first ? &app->first_thread : &app->other_threads;
	if (app->process_work_ns)
		take_steps_in_processes(thread);
	else
		take_steps(thread, INFINITY);
	return NULL;
}

void run_synthetic(struct app *app)
{
	pthread_barrierattr_t among_processes;
	pthread_attr_t small_stack;
	pthread_t thread;

	pthread_barrierattr_init(&among_processes);
	pthread_barrierattr_setpshared(&among_processes, PTHREAD_PROCESS_SHARED);
	pthread_barrier_init(&app->barrier, &among_processes, app->threads);
	pthread_attr_init(&small_stack);
	pthread_attr_setstacksize(&small_stack, STACK_BYTES);
	for (int i = 1; i < app->threads; i++) {
		errno = pthread_create(&thread, &small_stack, run_thread, app);
		if (errno)
			err(1, "starting a thread");
	}
	run_thread(app);
}
