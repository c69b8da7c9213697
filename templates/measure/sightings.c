// SPDX-License-Identifier: GPL-2.0-only
/* Looks at where an application's threads are, in the same way under every policy and under none. */
#include <dirent.h>

#include "measure.h"

/* In /proc/ID/stat, counted from the state. */
#define CPU_FIELD	36
#define MAX_DEPTH	64

static char *read_task_file(pid_t process, const char *thread, const char *name)
{
	char *path = text_of("/proc/%d/task/%s/%s", process, thread, name), *text = read_file(path);

	free(path);
	return text;
}

static void sight_thread(pid_t process, const char *thread, struct trial_app *app)
{
	char *stat = read_task_file(process, thread, "stat");
	const char *field = stat ? strrchr(stat, ')') : NULL;

	if (field && !strncmp(field, ") R", 3)) {
		for (int i = 0; field && i <= CPU_FIELD; i++)
			field = strchr(field + 1, ' ');
		app->sightings += !!field;
		app->big_sightings += field && CPU_ISSET(atoi(field), &machine.cpus[0]);
	}
	free(stat);
}

static void sight_process(pid_t process, struct trial_app *app, int depth)
{
	char *path = text_of("/proc/%d/task", process);
	DIR *threads = depth < MAX_DEPTH ? opendir(path) : NULL;
	struct dirent *entry;

	while (threads && (entry = readdir(threads))) {
		char *children, *next;
		pid_t child;

		if (*entry->d_name == '.')
			continue;
		if (depth)
			sight_thread(process, entry->d_name, app);
		children = read_task_file(process, entry->d_name, "children");
		for (next = children; next && (child = strtol(next, &next, 10));)
			sight_process(child, app, depth + 1);
		free(children);
	}
	if (threads)
		closedir(threads);
	free(path);
}

void sight_threads(pid_t process, struct trial_app *app)
{
	sight_process(process, app, 0);
}
