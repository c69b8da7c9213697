// SPDX-License-Identifier: MIT
/*
 * Runs the applications in /plan, which vm/plan.ts writes, and leaves what they measured in /out/measured.
 *
 * Emulated cores are all equally fast, so each thread makes the asymmetry itself: it reads its own CPU time and the
 * CPU it is on, and counts time on a slower core as less work. Nothing here asks the scheduler how it did.
 */
#include "guest.h"
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#define MAX_CPUS 64
/* Shared among the CPUs, which take turns, so that a thread looks at its CPU about every 4 ms. */
#define BURNS_BETWEEN_LOOKS 40
#define NEARLY_DONE_NS (10 * NS_PER_MS)
#define STACK_BYTES (1 << 18)

enum restart { SAME_THREADS, NEW_THREADS, NEVER };

struct step {
	double work_ns, sf;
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
	int64_t arrival_ns;
	/* For the control file, or 0 to leave it alone. */
	double weight;
	int affinity;
	struct steps first_thread, other_threads;

	pthread_barrier_t barrier;
	int64_t run_start_ns, needed_until_ns;
	double sum_of_log_seconds;
	atomic_int runs;
	atomic_llong cpu_ns, big_ns;
};

struct thread {
	struct app *app;
	const struct steps *steps;
	int64_t cpu_ns;
	int rank;
	/* Work done beyond the last step's end counts towards the next, so that short steps add no bias. */
	double done_ns;
	double told_sf, faults_owed;
};

static int cpu_count, rank_of_cpu[MAX_CPUS], core_type_count, app_count, runs_wanted;
static double migration_cost_ns;
static int64_t start_ns;
static struct app *apps;

static double read_number(void)
{
	double number;

	if (scanf("%lf", &number) != 1)
		errx(1, "the plan ends too soon");
	return number;
}

static void read_steps(struct steps *steps)
{
	steps->count = read_number();
	steps->each = calloc(steps->count, sizeof(struct step));
	for (struct step *step = steps->each; step < steps->each + steps->count; step++) {
		step->work_ns = read_number();
		step->sf = read_number();
		step->told_sf = read_number();
		step->faults_per_ms = read_number();
		step->sleep_ns = read_number();
		step->barrier = read_number();
	}
}

static void read_app(struct app *app)
{
	for (int i = 0, length = read_number(); i < length; i++)
		app->name[i] = read_number();
	app->threads = read_number();
	app->restart = read_number();
	app->arrival_ns = read_number();
	app->weight = read_number();
	app->affinity = read_number();
	read_steps(&app->first_thread);
	read_steps(&app->other_threads);
}

static void read_plan(void)
{
	if (!freopen("/plan", "r", stdin))
		err(1, "/plan");
	runs_wanted = read_number();
	migration_cost_ns = read_number();
	core_type_count = read_number();
	cpu_count = read_number();
	if (cpu_count != sysconf(_SC_NPROCESSORS_ONLN))
		errx(1, "not all of the %d CPUs came up", cpu_count);
	for (int cpu = 0; cpu < cpu_count; cpu++)
		rank_of_cpu[cpu] = read_number();
	app_count = read_number();
	apps = mmap(NULL, app_count * sizeof(*apps), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	for (int i = 0; i < app_count; i++)
		read_app(&apps[i]);
}

static void tell(const char *control_file, double value)
{
	char text[48];

	snprintf(text, sizeof(text), "%d %.3f", gettid(), value);
	write_text(control_file, text);
}

static void credit(struct thread *thread, int rank, int64_t ran_ns, double sf)
{
	thread->done_ns += rank ? ran_ns / (1 + (sf - 1) * rank / (core_type_count - 1)) : ran_ns;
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

static void work(struct thread *thread, const struct step *step)
{
	while (thread->done_ns < step->work_ns) {
		int burns = step->work_ns - thread->done_ns < NEARLY_DONE_NS ? 1 : BURNS_BETWEEN_LOOKS / cpu_count;
		int64_t ran_ns;
		int rank;

		do
			burn();
		while (--burns > 0);
		ran_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) - thread->cpu_ns;
		rank = rank_of_cpu[must(sched_getcpu())];
		/* A move since the last look is taken to have come halfway. */
		credit(thread, thread->rank, ran_ns / 2, step->sf);
		credit(thread, rank, ran_ns - ran_ns / 2, step->sf);
		if (rank != thread->rank)
			thread->done_ns -= migration_cost_ns;
		thread->rank = rank;
		thread->cpu_ns += ran_ns;
		take_page_faults(thread, step->faults_per_ms * ran_ns / NS_PER_MS);
	}
	thread->done_ns -= step->work_ns;
}

static int runs_needed(const struct app *app)
{
	return app->restart == NEVER ? 1 : runs_wanted;
}

static void finish_run(struct app *app)
{
	int64_t now_ns = clock_ns(CLOCK_MONOTONIC);

	app->sum_of_log_seconds += log((double)(now_ns - app->run_start_ns) / NS_PER_SECOND);
	app->run_start_ns = now_ns;
	if (app->runs < runs_needed(app))
		app->needed_until_ns = now_ns;
	app->runs++;
}

static void take_step(struct thread *thread, const struct step *step)
{
	if (step->told_sf != thread->told_sf)
		tell("/proc/acfs/sf", thread->told_sf = step->told_sf);
	work(thread, step);
	if (step->barrier)
		pthread_barrier_wait(&thread->app->barrier);
	if (step->sleep_ns)
		sleep_ns(step->sleep_ns);
}

static void *run_thread(void *shared)
{
	struct app *app = shared;
	bool first = gettid() == getpid();
	struct thread thread = {
		.app = app,
		.steps = first ? &app->first_thread : &app->other_threads,
		.rank = rank_of_cpu[must(sched_getcpu())],
	};

	if (app->weight)
		tell("/proc/acfs/weight", app->weight);
	do {
		for (int i = 0; i < thread.steps->count; i++)
			take_step(&thread, &thread.steps->each[i]);
		if (first)
			finish_run(app);
	} while (app->restart == SAME_THREADS);
	return NULL;
}

static void run_app(struct app *app)
{
	pthread_attr_t small_stack;
	pthread_t thread;
	cpu_set_t allowed;

	must(prctl(PR_SET_NAME, app->name));
	CPU_ZERO(&allowed);
	for (int cpu = 0; cpu < cpu_count; cpu++) {
		if (app->affinity >> rank_of_cpu[cpu] & 1)
			CPU_SET(cpu, &allowed);
	}
	if (CPU_COUNT(&allowed) < cpu_count)
		must(sched_setaffinity(0, sizeof(allowed), &allowed));
	pthread_barrier_init(&app->barrier, NULL, app->threads);
	pthread_attr_init(&small_stack);
	pthread_attr_setstacksize(&small_stack, STACK_BYTES);
	for (int i = 1; i < app->threads; i++) {
		errno = pthread_create(&thread, &small_stack, run_thread, app);
		if (errno)
			err(1, "starting a thread");
	}
	run_thread(app);
}

/* Starts an application when it is due, and again for each run that takes new threads. */
static void supervise(struct app *app)
{
	int status;

	become_harness();
	app->run_start_ns = start_ns + app->arrival_ns;
	sleep_ns(app->run_start_ns - clock_ns(CLOCK_MONOTONIC));
	do {
		if (!must(fork())) {
			run_app(app);
			exit(0);
		}
		must(wait(&status));
	} while (!status && app->restart == NEW_THREADS);
	exit(status != 0);
}

/* Prints a line each second, from which the host shows progress and knows that the guest lives. */
static void await_runs(void)
{
	for (int tenths = 1;; tenths++) {
		int finished = 0, needed = 0, status;

		sleep_ns(100 * NS_PER_MS);
		if (waitpid(-1, &status, WNOHANG) > 0 && status)
			errx(1, "an application failed");
		for (struct app *app = apps; app < apps + app_count; app++) {
			needed += runs_needed(app);
			finished += app->runs < runs_needed(app) ? app->runs : runs_needed(app);
		}
		if (finished == needed)
			return;
		if (tenths % 10 == 0)
			printf("workload: %d s, %d of %d runs\n", tenths / 10, finished, needed);
	}
}

static void report(void)
{
	int out = must(creat("/out/measured", 0644));

	for (struct app *app = apps; app < apps + app_count; app++) {
		dprintf(out, "%d %.9f %.6f %.6f\n", app->runs, exp(app->sum_of_log_seconds / app->runs),
			app->cpu_ns ? (double)app->big_ns / app->cpu_ns : 0,
			(double)(app->needed_until_ns - start_ns) / NS_PER_SECOND);
	}
}

int main(void)
{
	become_harness();
	read_plan();
	must(setpgid(0, 0));
	/* Time to make the supervisors, so that applications due at 0 start together. */
	start_ns = clock_ns(CLOCK_MONOTONIC) + (10 + app_count) * NS_PER_MS;
	for (int i = 0; i < app_count; i++) {
		if (!must(fork()))
			supervise(&apps[i]);
	}
	await_runs();
	report();
	signal(SIGTERM, SIG_IGN);
	must(kill(0, SIGTERM));
	return 0;
}
