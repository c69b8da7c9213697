// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which trials there are, and in what order. Each repeat times every program
 * alone and then runs every policy, so that a drift touches all of them alike.
 */
#include <math.h>

#include "measure.h"

/* A program that keeps more CPUs busy than this is also timed on the whole machine. */
#define SEQUENTIAL_CPUS		1.05
#define STAGGER_NS		(10 * MS)
/* For the forecast, until the first repeat has measured it. */
#define ASSUMED_SF		2.5
#define TRIAL_OVERHEAD_SECONDS	0.1
/* A run has hung after this long, or later after some times what is expected of it and a minute more. */
#define MAX_WARM_UP_SECONDS	1200
#define HUNG_FACTOR		20
#define HUNG_SECONDS		60

#define for_each_outcome(o) for (const struct outcome *o = outcomes; o < outcomes + nr_outcomes; o++)

static struct trial_id current;
static int64_t current_began_ns;
static double seconds_left;

static bool is_alike(const struct trial_id *a, const struct trial_id *b)
{
	return a->kind == b->kind && a->subject == b->subject && a->rank == b->rank;
}

static const struct outcome *outcome_of(struct trial_id id)
{
	for_each_outcome(o) {
		if (is_alike(&o->id, &id) && o->id.repeat == id.repeat)
			return o;
	}
	return NULL;
}

static struct trial_id warm_up_of(int program)
{
	return (struct trial_id){ WARM_UP, 0, program, WHOLE_MACHINE };
}

static const struct timing *warm_up(int program)
{
	return outcome_of(warm_up_of(program))->timings;
}

static bool is_parallel(int program)
{
	return warm_up(program)->cpu_seconds > SEQUENTIAL_CPUS * warm_up(program)->seconds;
}

/* The mean over the repeats so far, or 0. */
static double mean_of(struct trial_id id, bool cpu_time)
{
	double sum = 0;
	int count = 0;

	for_each_outcome(o) {
		if (!is_alike(&o->id, &id))
			continue;
		sum += id.kind == MIX ? o->seconds : cpu_time ? o->timings->cpu_seconds : o->timings->seconds;
		count++;
	}
	return count ? sum / count : 0;
}

/* The types may have different numbers of cores, so a parallel program's goes by its CPU time. */
static double speedup_factor(int program)
{
	double big = mean_of((struct trial_id){ ALONE, 0, program, 0 }, is_parallel(program));
	double small = mean_of((struct trial_id){ ALONE, 0, program, machine.nr_core_types - 1 }, is_parallel(program));

	return fmin(fmax(small / big, 1), 100);
}

static double seconds_alone(int program, int rank)
{
	double known = mean_of((struct trial_id){ ALONE, 0, program, rank }, false);
	const struct timing *first = warm_up(program);

	if (known || rank == WHOLE_MACHINE)
		return known ?: first->seconds;
	return fmax(first->seconds, first->cpu_seconds / CPU_COUNT(&machine.cpus[rank])) *
	       (1 + (ASSUMED_SF - 1) * rank / (machine.nr_core_types - 1));
}

static double seconds_of_mix(void)
{
	double longest = 0, busy_cpus = 0;

	for (int i = 0; i < options.nr_programs; i++)
		busy_cpus += warm_up(i)->cpu_seconds / warm_up(i)->seconds;
	for (int i = 0; i < options.nr_programs; i++) {
		double run = (seconds_alone(i, 0) + seconds_alone(i, machine.nr_core_types - 1)) / 2;

		run *= fmax(busy_cpus / CPU_COUNT(&machine.all), 1);
		longest = fmax(longest, options.programs[i].arrival_seconds + run * (options.programs[i].once ? 1 : options.runs));
	}
	return longest;
}

static void for_each_trial_left(void (*visit)(struct trial_id id))
{
	for (int repeat = 1; repeat <= options.repeats; repeat++) {
		for (int program = 0; program < options.nr_programs; program++) {
			for (int rank = is_parallel(program) ? WHOLE_MACHINE : 0; rank < machine.nr_core_types; rank++) {
				struct trial_id id = { ALONE, repeat, program, rank };

				if (!outcome_of(id))
					visit(id);
			}
		}
		for (int turn = 0; turn < options.nr_policies; turn++) {
			struct trial_id id = { MIX, repeat, (turn + repeat - 1) % options.nr_policies, WHOLE_MACHINE };

			if (!outcome_of(id))
				visit(id);
		}
	}
}

static void add_to_forecast(struct trial_id id)
{
	seconds_left += TRIAL_OVERHEAD_SECONDS;
	seconds_left += id.kind == MIX ? mean_of(id, false) ?: seconds_of_mix() : seconds_alone(id.subject, id.rank);
}

static void forecast(void)
{
	seconds_left = 0;
	for_each_trial_left(add_to_forecast);
}

static char *format_duration(double seconds)
{
	long minutes = lround(seconds / 60);

	if (seconds < 100)
		return text_of("%.0f s", fmax(seconds, 1));
	return minutes < 100 ? text_of("%ld min", minutes) : text_of("%ld h %ld min", minutes / 60, minutes % 60);
}

static void show_progress(void)
{
	const char *subject = printable(current.kind == MIX ? options.policies[current.subject].label :
							       options.programs[current.subject].command);
	double spent = (monotonic_ns() - current_began_ns) / SECOND;

	if (current.kind == WARM_UP)
		show_status("Warming up, %.0f s: %s", spent, subject);
	else
		show_status("Repeat %d of %d, about %s left. %s: %s", current.repeat, options.repeats,
			    format_duration(seconds_left - spent),
			    current.kind == MIX ? "The mix" :
			    current.rank == WHOLE_MACHINE ? "Alone" : text_of("Alone on %s cores", core_type_name(current.rank)),
			    subject);
}

static double hung_seconds(struct trial_id id)
{
	double expected = 0;

	if (options.timeout_seconds || id.kind == WARM_UP)
		return options.timeout_seconds ?: MAX_WARM_UP_SECONDS;
	for (int program = 0; program < options.nr_programs; program++) {
		if (id.kind == MIX || program == id.subject)
			expected += fmax(seconds_alone(program, 0), seconds_alone(program, machine.nr_core_types - 1));
	}
	return HUNG_FACTOR * expected + HUNG_SECONDS;
}

/* Every other repeat reverses the last, so each program starts before each other one half of the time. */
static int program_at(int place, int repeat)
{
	int count = options.nr_programs;

	return ((repeat % 2 ? place : count - 1 - place) + (repeat - 1) / 2) % count;
}

static void cast(struct trial *trial, struct trial_id id)
{
	trial->nr_apps = id.kind == MIX ? options.nr_programs : 1;
	for (int place = 0; place < trial->nr_apps; place++) {
		struct trial_app *app = &trial->apps[place];
		struct driven *driven = &trial->driven[place];
		const struct program *program;

		app->program = id.kind == MIX ? program_at(place, id.repeat) : id.subject;
		program = &options.programs[app->program];
		app->cpus = id.rank == WHOLE_MACHINE ? cpus_for(program) : machine.cpus[id.rank];
		driven->limit_ns = hung_seconds(id) * SECOND;
		driven->restarts = id.kind == MIX && !program->once;
		driven->runs_needed = driven->restarts ? options.runs : 1;
		if (id.kind == MIX) {
			app->told_sf = speedup_factor(app->program);
			driven->arrival_ns = program->arrival_seconds * SECOND + place * STAGGER_NS;
		}
	}
}

static void run(struct trial_id id)
{
	bool begins_repeat = id.repeat != current.repeat;

	if (id.kind != WARM_UP && (begins_repeat || id.repeat == 1))
		forecast();
	if (begins_repeat && current.repeat && !isatty(STDERR_FILENO))
		say("Repeat %d of %d, about %s left.", id.repeat, options.repeats, format_duration(seconds_left));
	current = id;
	current_began_ns = monotonic_ns();
	cast(trial_new(&id), id);
	show_progress();
	trial_run(show_progress);
	seconds_left -= (monotonic_ns() - current_began_ns) / SECOND;
}

void measure_all(void)
{
	bool resumes = nr_outcomes > options.nr_programs;

	if (!resumes)
		say("Measuring on CPUs %s into %s. Each command runs once first, to see how long it takes.",
		    format_core_types(&machine), printable(folder));
	for (int program = 0; program < options.nr_programs; program++) {
		if (!outcome_of(warm_up_of(program)))
			run(warm_up_of(program));
	}
	forecast();
	if (!seconds_left)
		say("%s is finished already, so nothing is measured again.", printable(folder));
	else if (resumes)
		say("Resuming %s: %d trials are done. The rest should take about %s.", printable(folder),
		    nr_outcomes - options.nr_programs, format_duration(seconds_left));
	else
		say("%d repeat%s should take about %s. Keep the machine idle.", options.repeats,
		    options.repeats == 1 ? "" : "s", format_duration(seconds_left));
	for_each_trial_left(run);
	show_status("%s", "");
}
