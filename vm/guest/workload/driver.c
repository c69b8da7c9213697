// SPDX-License-Identifier: MIT
#include "driver.h"
#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define SECOND 1000000000LL

int64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

static void sleep_until(int64_t time_ns)
{
	const struct timespec time = { time_ns / SECOND, time_ns % SECOND };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
		;
}

static pid_t start_process(void)
{
	pid_t child = fork();

	if (child < 0)
		err(1, "cannot start a process");
	return child;
}

void finish_run(struct driven *app)
{
	int64_t now_ns = monotonic_ns();
	double *sums = app->sums_of_log_seconds;
	int runs = app->runs;

	sums[(runs + 1) % 2] = sums[runs % 2] + log((double)(now_ns - app->run_start_ns) / SECOND);
	app->run_start_ns = now_ns;
	if (runs < app->runs_needed)
		app->needed_until_ns = now_ns;
	app->runs++;
}

double mean_seconds(const struct driven *app)
{
	return exp(app->sums_of_log_seconds[app->runs % 2] / app->runs);
}

int count_runs(const struct driven *apps, int app_count, int *needed)
{
	int finished = 0;

	*needed = 0;
	for (const struct driven *app = apps; app < apps + app_count; app++) {
		*needed += app->runs_needed;
		finished += app->runs < app->runs_needed ? app->runs : app->runs_needed;
	}
	return finished;
}

void adopt_orphans(void)
{
	if (prctl(PR_SET_CHILD_SUBREAPER, 1))
		err(1, "cannot adopt orphans");
}

static pid_t parent_of(pid_t process)
{
	char path[32], text[256] = "", *name_end;
	int fd, parent = 0;

	snprintf(path, sizeof(path), "/proc/%d/stat", process);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return 0;
	if (read(fd, text, sizeof(text) - 1) > 0 && (name_end = strrchr(text, ')')))
		sscanf(name_end, ") %*c %d", &parent);
	close(fd);
	return parent;
}

/* A child's id cannot go to another process until we have waited for it, so no stranger is ever hit. */
static bool end_children(void)
{
	DIR *processes = opendir("/proc");
	struct dirent *entry;
	int killed = 0;

	while (processes && (entry = readdir(processes))) {
		pid_t process = atoi(entry->d_name);

		if (process > 0 && parent_of(process) == getpid() && !kill(process, SIGKILL))
			killed++;
	}
	if (processes)
		closedir(processes);
	for (int i = 0; i < killed; i++)
		wait(NULL);
	return killed > 0;
}

/* A generation at a time, which also finds those that have left their process group. */
void end_descendants(void)
{
	while (waitpid(-1, NULL, WNOHANG) >= 0 && end_children())
		;
}

static int run_process(const struct driver *driver, int index)
{
	pid_t ended, child = start_process();
	int status;

	if (!child) {
		driver->run(index);
		_exit(0);
	}
	while ((ended = wait(&status)) != child) {
		if (ended < 0 && errno != EINTR)
			err(1, "waiting for a run");
	}
	return status;
}

/* Starts an application when it is due, and again whenever its process ends. */
static void supervise(const struct driver *driver, int index)
{
	struct driven *app = &driver->apps[index];

	setpgid(0, 0);
	adopt_orphans();
	driver->prepare(index);
	sleep_until(app->run_start_ns);
	do {
		app->status = run_process(driver, index);
		if (!app->status && !app->times_itself) {
			driver->after_run(index);
			finish_run(app);
		}
	} while (!app->status && app->restarts);
	_exit(0);
}

static int failure_of(struct driven *app)
{
	int status;

	if (app->supervisor && waitpid(app->supervisor, &status, WNOHANG) > 0) {
		app->supervisor = 0;
		if (status)
			return STATUS_SUPERVISOR_LOST;
	}
	if (app->limit_ns && (app->restarts || !app->runs) && monotonic_ns() - app->run_start_ns > app->limit_ns)
		return STATUS_HUNG;
	return app->status;
}

static int await_runs(const struct driver *driver, int *status)
{
	for (int ticks = 1;; ticks++) {
		int needed;

		sleep_until(monotonic_ns() + SECOND / TICKS_PER_SECOND);
		driver->tick(ticks);
		for (int i = 0; i < driver->app_count; i++) {
			*status = failure_of(&driver->apps[i]);
			if (*status)
				return i;
		}
		if (count_runs(driver->apps, driver->app_count, &needed) == needed)
			return -1;
	}
}

int drive(const struct driver *driver)
{
	int failed, status;

	adopt_orphans();
	for (int i = 0; i < driver->app_count; i++) {
		struct driven *app = &driver->apps[i];
		pid_t child;

		app->run_start_ns = driver->start_ns + app->arrival_ns;
		child = start_process();
		if (!child)
			supervise(driver, i);
		app->supervisor = child;
	}
	failed = await_runs(driver, &status);
	/* All at once, so that none finishes a run with the machine to itself. */
	for (int i = 0; i < driver->app_count; i++) {
		if (driver->apps[i].supervisor)
			kill(-driver->apps[i].supervisor, SIGKILL);
	}
	end_descendants();
	if (failed >= 0)
		driver->apps[failed].status = status;
	return failed;
}
