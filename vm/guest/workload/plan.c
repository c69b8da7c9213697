// SPDX-License-Identifier: MIT
/* Reads the numbers that vm/workload/plan.ts writes. */
#include "workload.h"
#include <sys/mman.h>

struct plan plan;

void *allocate_shared(size_t bytes)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mapping %zu bytes", bytes);
	return memory;
}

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
		for (int rank = 0; rank < plan.core_type_count; rank++)
			step->slowdown[rank] = read_number();
		step->told_sf = read_number();
		step->faults_per_ms = read_number();
		step->sleep_ns = read_number();
		step->barrier = read_number();
	}
}

/* Text comes as its length and its bytes. */
static char *read_text(void)
{
	int length = read_number();
	char *text = calloc(length + 1, 1);

	for (int i = 0; i < length; i++)
		text[i] = (int)read_number();
	return text;
}

static char **read_command(void)
{
	int count = read_number();
	char **words = count ? calloc(count + 1, sizeof(*words)) : NULL;

	for (int i = 0; i < count; i++)
		words[i] = read_text();
	return words;
}

static void read_app(struct app *app)
{
	snprintf(app->name, sizeof(app->name), "%s", read_text());
	app->threads = read_number();
	app->restart = read_number();
	app->driven->arrival_ns = read_number();
	app->process_work_ns = read_number();
	/* Its processes are new all the time, and the one that starts them is their parent in every run. */
	if (app->process_work_ns && app->restart == NEW_THREADS)
		app->restart = SAME_THREADS;
	app->weight = read_number();
	app->tag = read_number();
	app->affinity = read_number();
	app->first_cpu = read_number();
	app->driven->limit_ns = read_number();
	app->argv = read_command();
	read_steps(&app->first_thread);
	read_steps(&app->other_threads);
	app->driven->restarts = app->restart != NEVER;
	app->driven->runs_needed = app->restart == NEVER ? 1 : plan.runs_wanted;
	app->driven->times_itself = !app->argv;
}

void read_plan(const char *path)
{
	if (!freopen(path, "r", stdin))
		err(1, "%s", path);
	plan.runs_wanted = read_number();
	plan.migration_cost_ns = read_number();
	plan.slowed = read_number();
	plan.core_type_count = read_number();
	plan.cpu_count = read_number();
	if (plan.cpu_count != sysconf(_SC_NPROCESSORS_ONLN))
		errx(1, "not all of the %d CPUs came up", plan.cpu_count);
	for (int cpu = 0; cpu < plan.cpu_count; cpu++)
		plan.rank_of_cpu[cpu] = read_number();
	plan.app_count = read_number();
	plan.apps = allocate_shared(plan.app_count * sizeof(struct app));
	plan.driven = allocate_shared(plan.app_count * sizeof(struct driven));
	for (int i = 0; i < plan.app_count; i++) {
		plan.apps[i].driven = &plan.driven[i];
		read_app(&plan.apps[i]);
	}
}
