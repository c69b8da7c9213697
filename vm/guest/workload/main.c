// SPDX-License-Identifier: MIT
/* workload PLAN RESULT: runs the applications in a plan until each has finished its runs, and writes what they took. */
#include "workload.h"
#include <sys/prctl.h>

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

static void prepare(int index)
{
	struct app *app = &plan.apps[index];

	/* The policy must see the parent of several processes to tell that they are one job, and it sees no harness. */
	if (!app->argv && app->restart != NEW_THREADS)
		become_harness();
	if (app->argv)
		set_own_speed(app->first_thread.each);
}

static void run(int index)
{
	struct app *app = &plan.apps[index];

	must(prctl(PR_SET_NAME, app->name));
	take_place(app);
	(app->argv ? run_real : run_synthetic)(app);
}

static void after_run(int index)
{
	read_real_usage(&plan.apps[index]);
}

/* Prints a line each second, from which the host shows progress and knows that the guest lives. */
static void tick(int ticks)
{
	int needed, finished = count_runs(plan.driven, plan.app_count, &needed);

	if (ticks % TICKS_PER_SECOND == 0)
		printf("workload: %d s, %d of %d runs\n", ticks / TICKS_PER_SECOND, finished, needed);
}

static void report(int64_t start_ns, int out)
{
	for (const struct app *app = plan.apps; app < plan.apps + plan.app_count; app++) {
		int runs = app->driven->runs;

		dprintf(out, "%d %.9f %.6f %.6f %.9f %.9f\n", runs, mean_seconds(app->driven),
			app->cpu_ns ? (double)app->big_ns / app->cpu_ns : 0,
			(double)(app->driven->needed_until_ns - start_ns) / NS_PER_SECOND,
			(double)app->cpu_ns / NS_PER_SECOND / runs, (double)app->work_ns / NS_PER_SECOND / runs);
	}
}

static void report_failure(const struct app *app, int out)
{
	if (!app->argv || app->driven->status == STATUS_SUPERVISOR_LOST)
		errx(1, "an application failed");
	dprintf(out, "failed %d %d %d\n", (int)(app - plan.apps), app->driven->status, app->exec_error);
	write_last_errors(app, out);
}

int main(int argc, char **argv)
{
	struct driver driver = { .prepare = prepare, .run = run, .after_run = after_run, .tick = tick };
	int failed, out;

	if (argc != 3)
		errx(1, "give a plan and a file for the result");
	become_harness();
	read_plan(argv[1]);
	driver.apps = plan.driven;
	driver.app_count = plan.app_count;
	/* Time to make the supervisors, so that applications due at 0 start together. */
	driver.start_ns = monotonic_ns() + (10 + plan.app_count) * NS_PER_MS * (plan.slowed ? plan.cpu_count : 1);
	failed = drive(&driver);
	out = must(creat(argv[2], 0644));
	if (failed >= 0)
		report_failure(&plan.apps[failed], out);
	else
		report(driver.start_ns, out);
	return 0;
}
