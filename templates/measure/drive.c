// SPDX-License-Identifier: GPL-2.0-only
/* The process that drives one trial: it gives the shared driver its commands, and watches them. */
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "measure.h"

/* Time for a policy to meet the supervisors before they start anything. */
#define LEAD_NS			(100 * MS)
#define ALONE_LEAD_NS		(20 * MS)
/* A counter sample is as long as a policy's. */
#define TICKS_PER_SAMPLE	2
#define TICKS_PER_SIGHTING	3
#define KEPT_OUTPUT_BYTES	(1 << 16)

enum { OUT, ERR, NR_STREAMS };

static struct trial *trial;
/* Files in memory, of which only the end is kept. */
static int outputs[MAX_PROGRAMS][NR_STREAMS];
static bool has_counters;

static void tell_kernel(const char *file, const char *value)
{
	change_setting(control_file(file), text_of("%d %s", getpid(), value));
}

/* Its runs inherit all of this. */
static void prepare(int index)
{
	const struct trial_app *app = &trial->apps[index];
	const struct program *program = &options.programs[app->program];

	prctl(PR_SET_NAME, text_of(JOB_NAME, index));
	if (!CPU_EQUAL(&app->cpus, &machine.all) && sched_setaffinity(0, sizeof(app->cpus), &app->cpus))
		fail("cannot keep to CPUs %s: %s", format_cpus(&app->cpus), strerror(errno));
	if (!trial->tells_kernel)
		return;
	if (app->told_sf)
		tell_kernel("sf", text_of("%.3f", app->told_sf));
	if (program->weight != 1)
		tell_kernel("weight", text_of("%.3f", program->weight));
	if (program->tag)
		tell_kernel("tag", text_of("%d", program->tag));
}

static void run(int index)
{
	int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);

	/* To keep what a compressor writes would slow it, so that is done only while warming up. */
	if (nothing < 0 || ftruncate(outputs[index][ERR], 0) || dup2(nothing, STDIN_FILENO) < 0 ||
	    dup2(trial->id.kind == WARM_UP ? outputs[index][OUT] : nothing, STDOUT_FILENO) < 0 ||
	    dup2(outputs[index][ERR], STDERR_FILENO) < 0)
		fail("cannot redirect a command's output: %s", strerror(errno));
	user_become();
	execl("/bin/sh", "sh", "-c", "--", options.programs[trial->apps[index].program].command, NULL);
	fail("/bin/sh: cannot be run: %s", strerror(errno));
}

static void after_run(int index)
{
	struct rusage usage;

	getrusage(RUSAGE_CHILDREN, &usage);
	trial->apps[index].cpu_seconds =
		usage.ru_utime.tv_sec + usage.ru_stime.tv_sec + (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

static void forget_old_output(int fd)
{
	off_t size = lseek(fd, 0, SEEK_END);

	if (size > 2 * KEPT_OUTPUT_BYTES)
		fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, size - KEPT_OUTPUT_BYTES);
}

static void tick(int ticks)
{
	trial->joules = energy_joules();
	if (has_counters && ticks % TICKS_PER_SAMPLE == 0)
		counters_write_sample(trial->counters_fd);
	for (int i = 0; i < trial->nr_apps; i++) {
		forget_old_output(outputs[i][OUT]);
		forget_old_output(outputs[i][ERR]);
		if (trial->id.kind == MIX && ticks % TICKS_PER_SIGHTING == 2 && trial->driven[i].supervisor)
			sight_threads(trial->driven[i].supervisor, &trial->apps[i]);
	}
	trial->end_ns = monotonic_ns();
}

/* Standard error, or if that is empty, standard output. */
static void keep_last_output(int index)
{
	int fd = outputs[index][lseek(outputs[index][ERR], 0, SEEK_END) > 0 ? ERR : OUT];
	off_t room = sizeof(trial->last_output) - 1, size = lseek(fd, 0, SEEK_END);
	ssize_t len = pread(fd, trial->last_output, room, size > room ? size - room : 0);

	for (ssize_t i = 0; i < len; i++)
		trial->last_output[i] = trial->last_output[i] ?: '?';
}

static void open_outputs(void)
{
	for (int i = 0; i < trial->nr_apps; i++) {
		for (int stream = 0; stream < NR_STREAMS; stream++) {
			outputs[i][stream] = memfd_create("acfs-output", MFD_CLOEXEC);
			if (outputs[i][stream] < 0 || fcntl(outputs[i][stream], F_SETFL, O_APPEND))
				fail("cannot keep a command's output: %s", strerror(errno));
		}
	}
}

int drive_trial(void)
{
	struct driver driver = { .prepare = prepare, .run = run, .after_run = after_run, .tick = tick };
	int64_t began_ns;

	trial = mmap(NULL, sizeof(*trial), PROT_READ | PROT_WRITE, MAP_SHARED, options.trial_fd, 0);
	if (trial == MAP_FAILED)
		fail("--drive: is for acfs-measure's own use");
	close(options.trial_fd);
	machine = trial->machine;
	user = trial->user;
	open_outputs();
	if (trial->counters_fd) {
		fcntl(trial->counters_fd, F_SETFD, FD_CLOEXEC);
		has_counters = counters_open(&trial->apps[0].cpus);
	}
	energy_open();

	began_ns = monotonic_ns();
	driver.apps = trial->driven;
	driver.app_count = trial->nr_apps;
	driver.start_ns = began_ns + (trial->id.kind == MIX ? LEAD_NS + trial->nr_apps * MS : ALONE_LEAD_NS);
	trial->failed = drive(&driver);
	if (trial->failed >= 0)
		keep_last_output(trial->failed);
	if (has_counters)
		counters_write_sample(trial->counters_fd);
	trial->seconds = (trial->end_ns - began_ns) / SECOND;
	trial->has_ended = true;
	return 0;
}
