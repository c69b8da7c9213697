// SPDX-License-Identifier: MIT
/* workload PLAN RESULT: runs the applications in a plan until each has finished its runs, and writes what they took. */
#include "workload.h"
#include <math.h>
#include <signal.h>
#include <sys/prctl.h>

#define HUNG (-1)
#define for_each_app(app) for (struct app *app = plan.apps; app < plan.apps + plan.app_count; app++)

static int64_t start_ns;

static int runs_needed(const struct app *app)
{
	return app->restart == NEVER ? 1 : plan.runs_wanted;
}

void finish_run(struct app *app)
{
	int64_t now_ns = clock_ns(CLOCK_MONOTONIC);

	app->sum_of_log_seconds += log((double)(now_ns - app->run_start_ns) / NS_PER_SECOND);
	app->run_start_ns = now_ns;
	if (app->runs < runs_needed(app))
		app->needed_until_ns = now_ns;
	app->runs++;
}

void tell_settings(const struct app *app)
{
	if (app->weight)
		tell_policy("/proc/acfs/weight", "%.3f", app->weight);
	if (app->tag)
		tell_policy("/proc/acfs/tag", "%d", app->tag);
}

/* For the calling thread and its descendants. */
void set_own_speed(const struct step *step)
{
	char speed[MAX_CPUS * 8], *end = speed;

	for (int cpu = 0; cpu < plan.cpu_count; cpu++)
		end += sprintf(end, "%.0f,", step->slowdown[plan.rank_of_cpu[cpu]] * 1000);
	write_text(OWN_SPEED, speed);
}

static void take_place(const struct app *app)
{
	cpu_set_t allowed;

	CPU_ZERO(&allowed);
	if (app->first_cpu >= 0) {
		CPU_SET(app->first_cpu, &allowed);
		must(sched_setaffinity(0, sizeof(allowed), &allowed));
		CPU_ZERO(&allowed);
	}
	for (int cpu = 0; cpu < plan.cpu_count; cpu++) {
		if (app->affinity >> plan.rank_of_cpu[cpu] & 1)
			CPU_SET(cpu, &allowed);
	}
	if (app->first_cpu >= 0 || CPU_COUNT(&allowed) < plan.cpu_count)
		must(sched_setaffinity(0, sizeof(allowed), &allowed));
}

/* Returns its status. */
static int run_process(struct app *app)
{
	pid_t child = must(fork());
	int status;

	if (!child) {
		must(prctl(PR_SET_NAME, app->name));
		take_place(app);
		(app->argv ? run_real : run_synthetic)(app);
		exit(0);
	}
	while (must(wait(&status)) != child)
		;
	return status;
}

/*
 * Starts an application when it is due, and again for each run that takes new threads. Where it thus has several
 * processes, the policy must see their parent to tell that they are one job, and it sees no real-time thread.
 */
static void supervise(struct app *app)
{
	must(setpgid(0, 0));
	if (!app->argv && app->restart != NEW_THREADS)
		become_harness();
	if (app->argv) {
		/* An orphan stays a descendant, and so keeps the program's speed. */
		must(prctl(PR_SET_CHILD_SUBREAPER, 1));
		set_own_speed(app->first_thread.each);
	}
	app->run_start_ns = start_ns + app->arrival_ns;
	sleep_ns(app->run_start_ns - clock_ns(CLOCK_MONOTONIC));
	do {
		app->status = run_process(app);
		if (app->argv && !app->status) {
			read_real_usage(app);
			finish_run(app);
		}
	} while (!app->status && app->restart != NEVER);
	exit(app->status && !app->argv);
}

static bool has_hung(const struct app *app)
{
	return app->limit_ns && app->runs < runs_needed(app) &&
	       clock_ns(CLOCK_MONOTONIC) - app->run_start_ns > app->limit_ns;
}

/*
 * Prints a line each second, from which the host shows progress and knows that the guest lives. Returns a real program
 * that failed or hung, if one does.
 */
static struct app *await_runs(void)
{
	for (int tenths = 1;; tenths++) {
		int finished = 0, needed = 0, status;

		sleep_ns(100 * NS_PER_MS);
		if (waitpid(-1, &status, WNOHANG) > 0 && status)
			errx(1, "an application failed");
		for_each_app(app) {
			if (has_hung(app))
				app->status = HUNG;
			if (app->argv && app->status)
				return app;
			needed += runs_needed(app);
			finished += app->runs < runs_needed(app) ? app->runs : runs_needed(app);
		}
		if (finished == needed)
			return NULL;
		if (tenths % 10 == 0)
			printf("workload: %d s, %d of %d runs\n", tenths / 10, finished, needed);
	}
}

static void report(int out)
{
	for_each_app(app) {
		dprintf(out, "%d %.9f %.6f %.6f %.9f %.9f\n", app->runs, exp(app->sum_of_log_seconds / app->runs),
			app->cpu_ns ? (double)app->big_ns / app->cpu_ns : 0,
			(double)(app->needed_until_ns - start_ns) / NS_PER_SECOND,
			(double)app->cpu_ns / NS_PER_SECOND / app->runs, (double)app->work_ns / NS_PER_SECOND / app->runs);
	}
}

static void report_failure(const struct app *app, int out)
{
	dprintf(out, "failed %d %d %d\n", (int)(app - plan.apps), app->status, app->exec_error);
	write_last_errors(app, out);
}

int main(int argc, char **argv)
{
	struct app *failed;
	int out;

	if (argc != 3)
		errx(1, "give a plan and a file for the result");
	become_harness();
	read_plan(argv[1]);
	/* Time to make the supervisors, so that applications due at 0 start together. */
	start_ns = clock_ns(CLOCK_MONOTONIC) + (10 + plan.app_count) * NS_PER_MS * (plan.slowed ? plan.cpu_count : 1);
	for_each_app(app) {
		pid_t child = must(fork());

		if (!child)
			supervise(app);
		app->supervisor = child;
	}
	failed = await_runs();
	out = must(creat(argv[2], 0644));
	if (failed)
		report_failure(failed, out);
	else
		report(out);
	for_each_app(app)
		kill(-app->supervisor, SIGKILL);
	while (wait(NULL) > 0)
		;
	return 0;
}
