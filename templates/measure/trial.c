// SPDX-License-Identifier: GPL-2.0-only
/* Runs one trial under its policy, and enters it in the journal. */
#include <sys/mman.h>
#include <sys/resource.h>

#include "measure.h"

#define SHOWN_LINES	10

static struct trial *trial;
static int trial_fd;

struct trial *trial_new(const struct trial_id *id)
{
	if (!trial) {
		trial_fd = memfd_create("acfs-trial", 0);
		/* Its number must differ from those that acfs-run gives a meaning. */
		if (trial_fd >= 0) {
			int low = trial_fd;

			trial_fd = fcntl(low, F_DUPFD, 10);
			close(low);
		}
		if (trial_fd < 0 || ftruncate(trial_fd, sizeof(*trial)) ||
		    (trial = mmap(NULL, sizeof(*trial), PROT_READ | PROT_WRITE, MAP_SHARED, trial_fd, 0)) == MAP_FAILED)
			fail("cannot share memory: %s", strerror(errno));
	}
	*trial = (struct trial){ .id = *id, .machine = machine, .user = user };
	return trial;
}

static char *last_lines(char *text)
{
	char *lines = "", *line;

	for (int i = 0; i < SHOWN_LINES && *text;) {
		line = strrchr(text, '\n');
		line = line ? line + 1 : text;
		if (*line) {
			lines = text_of("\n  %s%s", printable(line), lines);
			i++;
		}
		line[line == text ? 0 : -1] = '\0';
	}
	return lines;
}

static void report_failure(const struct policy *policy)
{
	const struct program *program = &options.programs[trial->apps[trial->failed].program];
	const struct driven *driven = &trial->driven[trial->failed];
	const char *output = last_lines(trial->last_output), *when = "", *why;

	if (driven->status == STATUS_HUNG)
		why = text_of("did not finish in %g s, and is taken to have hung (--timeout gives it longer)",
			      driven->limit_ns / SECOND);
	else if (driven->status == STATUS_SUPERVISOR_LOST)
		why = "lost the process that watched it";
	else
		why = describe_status(driven->status);
	if (policy)
		when = text_of(", in the mix under %s", printable(policy->label));
	fail("%s%s%s: %s%s. %s%s", printable(program->name), *program->name ? ": " : "", printable(program->command), why,
	     when, *output ? "Its last output:" : "It wrote nothing.", output);
}

static const char **driver_words(const struct policy *in_runner, const char *trace)
{
	const char **words;
	int count = 0, argc = 0;

	while (options.argv[argc])
		argc++;
	words = calloc(argc + MAX_SETTINGS + 2 * MAX_PROGRAMS + 16, sizeof(*words));
	if (in_runner) {
		count = runner_words(in_runner, words);
		words[count++] = text_of("--record=%s", trace);
		for (int i = 0; i < trial->nr_apps; i++) {
			int tag = options.programs[trial->apps[i].program].tag;

			if (trial->apps[i].told_sf)
				words[count++] = text_of("--sf=" JOB_NAME "=%.3f", i, trial->apps[i].told_sf);
			if (tag)
				words[count++] = text_of("--tag=" JOB_NAME "=%d", i, tag);
		}
		words[count++] = "--";
	}
	words[count++] = own_path();
	words[count++] = text_of("--drive=%d", trial_fd);
	memcpy(&words[count], options.argv + 1, argc * sizeof(*words));
	return words;
}

static int create(const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, 0666);

	if (fd < 0)
		fail("%s: cannot be written: %s", printable(path), strerror(errno));
	return fd;
}

static void wake(int signal)
{
	(void)signal;
}

/* Returns its status. */
static int run_driver(const char **words, const char *log, void (*each_second)(void))
{
	const struct sigaction interrupt = { .sa_handler = wake };
	int status, log_fd = log ? create(log) : dup(STDERR_FILENO);
	pid_t child = start_process();

	if (!child) {
		dup2(log_fd, STDOUT_FILENO);
		dup2(log_fd, STDERR_FILENO);
		close(log_fd);
		execv(words[0], (char **)words);
		fail("%s: cannot be run: %s", printable(words[0]), strerror(errno));
	}
	close(log_fd);
	sigaction(SIGALRM, &interrupt, NULL);
	for (alarm(1); waitpid(child, &status, 0) != child; alarm(1))
		each_second();
	alarm(0);
	return status;
}

static double other_cpu_seconds(void)
{
	struct rusage usage;

	getrusage(RUSAGE_CHILDREN, &usage);
	return busy_seconds() - usage.ru_utime.tv_sec - usage.ru_stime.tv_sec -
	       (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

static void enter(double others)
{
	struct outcome outcome = {
		.id = trial->id,
		.seconds = trial->seconds,
		.joules = trial->joules,
		.other_cpu_seconds = others > 0 ? others : 0,
		.nr_timings = trial->nr_apps,
		.timings = calloc(trial->nr_apps, sizeof(struct timing)),
	};

	for (int i = 0; i < trial->nr_apps; i++) {
		const struct trial_app *app = &trial->apps[i];
		const struct driven *driven = &trial->driven[i];
		int64_t unfinished_ns = driven->restarts ? trial->end_ns - driven->run_start_ns : 0;

		outcome.timings[i] = (struct timing){
			.program = app->program,
			.runs = driven->runs,
			.seconds = mean_seconds(driven),
			.cpu_seconds = app->cpu_seconds / driven->runs,
			.big_share = app->sightings ? (double)app->big_sightings / app->sightings : -1,
			.unfinished_seconds = unfinished_ns > 0 ? unfinished_ns / SECOND : 0,
		};
	}
	folder_add(&outcome);
}

void trial_run(void (*each_second)(void))
{
	const struct trial_id *id = &trial->id;
	const struct policy *policy = id->kind == MIX ? &options.policies[id->subject] : NULL;
	bool is_steered = policy && !is_none(policy), in_runner = is_steered && !options.in_kernel, is_told;
	const char *stem = is_steered ? text_of("%s/runs/%d-%s.%d", folder, id->subject, policy->name, id->repeat) : "";
	const char *trace = text_of("%s.amptrace", stem), *log = in_runner ? text_of("%s.log", stem) : NULL;
	double others = other_cpu_seconds();
	int status;

	/* Counting costs a little time, so only one repeat pays for it. */
	if (id->kind == ALONE && id->repeat == 1 && id->rank != WHOLE_MACHINE && counters_exist())
		trial->counters_fd = create(text_of("%s/runs/counters-%d-%d.txt", folder, id->subject, id->rank));
	trial->tells_kernel = is_steered && options.in_kernel;
	is_told = trial->tells_kernel ? kernel_start_policy(policy, trace) : in_runner && policy->is_told;
	for (int i = 0; !is_told && i < trial->nr_apps; i++)
		trial->apps[i].told_sf = 0;

	status = run_driver(driver_words(in_runner ? policy : NULL, trace), log, each_second);
	if (trial->has_ended && trial->failed >= 0)
		report_failure(policy);
	if (status || !trial->has_ended)
		fail("%s %s. The same command goes on from here.%s", in_runner ? "acfs-run" : "The process that drove a run",
		     describe_status(status), log ? last_lines(read_file(log) ?: "") : "");
	if (in_runner && strstr(read_file(log) ?: "", "steering process"))
		fail("acfs-run did not steer to the end, so this run does not count. The same command goes on from here.");
	if (trial->tells_kernel)
		kernel_stop_policy();
	if (trial->counters_fd)
		close(trial->counters_fd);
	throttle_check_kept();
	enter(other_cpu_seconds() - others);
}
