/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * acfs-measure: runs the paper's experiment on this machine, and writes what it
 * saw into a folder. It works out no result: `acfs measure --from` does that.
 *
 * Two guards stand above the process that measures, so that whichever of the
 * three is killed, another ends the commands and puts every setting back. Each
 * trial is driven by this program started anew, under acfs-run if need be.
 */
#ifndef MEASURE_H
#define MEASURE_H

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "driver.h"

#define EXIT_BAD_INPUT	2
#define MAX_PROGRAMS	256
#define MAX_POLICIES	32
#define MAX_SETTINGS	64
#define MAX_CORE_TYPES	16
#define MAX_REPEATS	1000
#define MAX_GROUPS	1024
#define MS		1000000LL
#define SECOND		1e9
/* In place of a core type's rank. */
#define WHOLE_MACHINE	(-1)
/* Of an application's supervisor, by which acfs-run is told about its runs. */
#define JOB_NAME	"acfs-job-%d"

#define PRINTS(at) __attribute__((format(printf, at, at + 1)))
#define for_each_cpu(cpu, set) \
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) if (CPU_ISSET(cpu, set))

/* support.c. Text that is returned is the caller's, and most of it is kept to the end. */
void say(const char *format, ...) PRINTS(1);
void fail(const char *format, ...) PRINTS(1) __attribute__((noreturn));
/* A line that the next message replaces. It shows only on a terminal. */
void show_status(const char *format, ...) PRINTS(1);
char *text_of(const char *format, ...) PRINTS(1);
/* The path of a file under /sys, which ACFS_SYSFS can move. */
char *sysfs(const char *format, ...) PRINTS(1);
/* With control characters replaced. */
char *printable(const char *text);
/* Without its last newline, or NULL. */
char *read_file(const char *path);
char *read_stream(FILE *stream);
/* -1 when there is none. */
long long read_number(const char *path);
/* Returns 0 or an errno. */
int write_file(const char *path, const char *text);
/* Held until this process and its children have closed @fd. False if another has it. */
bool take_lock(int fd);
/* What follows @start on the first line that begins with it, or NULL. */
char *line_after(const char *text, const char *start);
bool parse_cpus(const char *text, cpu_set_t *cpus);
char *format_cpus(const cpu_set_t *cpus);
pid_t start_process(void);
char *describe_status(int status);

/* options.c */
struct program {
	const char *command;
	const char *name;
	const char *core_types;	/* such as "big,middle", or NULL for all */
	double weight;
	double arrival_seconds;
	int tag;
	bool once;
};

struct policy {
	const char *name;
	const char *label;
	const char *runner;
	const char *settings[MAX_SETTINGS];
	int nr_settings;

	const char *source_hash;
	/* Its sfSource is static. The kernel says so only once the policy runs. */
	bool is_told;
};

struct throttle {
	const char *typed;
	cpu_set_t cpus;
	long long khz;
};

struct options {
	char **argv;
	struct program programs[MAX_PROGRAMS];
	int nr_programs;
	/* The first is none. */
	struct policy policies[MAX_POLICIES];
	int nr_policies;
	/* Fastest first. */
	struct throttle throttles[MAX_CORE_TYPES - 1];
	int nr_throttles;
	const char *cores;
	const char *out;
	const char *runner;
	bool in_kernel;
	int repeats;
	int runs;
	int epoch_ms;		/* or 0 */
	double timeout_seconds;	/* or 0 */
	pid_t parent;		/* a process whose end stops us, or 0 */
	int trial_fd;		/* set in the process that drives a trial */
};

extern struct options options;
void options_parse(int argc, char **argv);
bool is_none(const struct policy *policy);
char *own_path(void);

/* guard.c */
/* Returns in a grandchild. The two processes above it clean up when it ends. */
void start_guards(void);
/* Call it before the file is changed. The last to be given is put back first. */
void put_back_later(const char *path, const char *text);
void change_setting(const char *path, const char *text);

/* machine.c */
struct machine {
	int nr_core_types;
	cpu_set_t cpus[MAX_CORE_TYPES];
	cpu_set_t all;
};

extern struct machine machine;
extern const char *cores_source;
char *cpu_file(int cpu, const char *name);
int first_cpu(const cpu_set_t *cpus);
void machine_find_cores(void);
cpu_set_t online_cpus(void);
char *format_core_types(const struct machine *types);
const char *core_type_name(int rank);
cpu_set_t cpus_for(const struct program *program);
/* The time for which our CPUs have been busy with anything at all. */
double busy_seconds(void);

/* experiment.c */
/* All that must be the same for two trials to belong together, as JSON. */
char *describe_experiment(void);

/* throttle.c */
void throttle_check(void);
void throttle_apply(void);
/* Fails if something else has changed a limit. */
void throttle_check_kept(void);

/* policy.c */
char *control_file(const char *name);
/* What acfs-run --describe prints. If it fails, so do we, with its message and @advice. */
char *ask_runner(const struct policy *policy, const char *advice);
/* The runner and its options, in @words. Returns how many. */
int runner_words(const struct policy *policy, const char **words);
void policies_check(void);
void kernel_take_over(void);
/* Records it into @trace. Returns whether it is to be told speedup factors. */
bool kernel_start_policy(const struct policy *policy, const char *trace);
void kernel_stop_policy(void);

/* user.c */
struct user {
	bool is_other;	/* than the one that we run as */
	uid_t uid;
	gid_t gid;
	gid_t groups[MAX_GROUPS];
	int nr_groups;
	char name[256];
	char home[PATH_MAX];
};

extern struct user user;
void user_find(void);
void user_become(void);
void give_to_user(const char *path);

/* folder.c */
enum trial_kind { WARM_UP, ALONE, MIX };

struct timing {
	int program;
	int runs;
	double seconds;		/* the geometric mean */
	double cpu_seconds;	/* a run's */
	double big_share;	/* or -1 */
	double unfinished_seconds;
};

struct trial_id {
	enum trial_kind kind;
	int repeat;
	int subject;	/* a program, or for a mix a policy */
	int rank;
};

struct outcome {
	struct trial_id id;
	double seconds;
	double joules;	/* or -1 */
	double other_cpu_seconds;
	int nr_timings;
	struct timing *timings;	/* in the order of starting */
};

extern const char *folder;
extern struct outcome *outcomes;
extern int nr_outcomes;
void folder_open(const char *experiment);
void folder_add(const struct outcome *outcome);
/* Says it now, and keeps it for the report. */
void folder_note(const char *text);
/* Call it in a guard, once nothing else runs. */
void folder_close(void);

/* schedule.c */
void measure_all(void);

/* trial.c */
/* What the measuring process and a trial's driver share. */
struct trial {
	struct trial_id id;
	struct machine machine;
	struct user user;
	bool tells_kernel;
	int counters_fd;	/* for samples, or 0 */
	int nr_apps;
	struct trial_app {
		int program;
		cpu_set_t cpus;
		double told_sf;	/* or 0 */
		double cpu_seconds;
		int sightings;
		int big_sightings;
	} apps[MAX_PROGRAMS];
	struct driven driven[MAX_PROGRAMS];

	bool has_ended;
	int failed;	/* an index, or -1 */
	char last_output[2048];
	int64_t end_ns;
	double seconds;
	double joules;
};

/* Gives an empty trial, to be filled in and run. */
struct trial *trial_new(const struct trial_id *id);
void trial_run(void (*each_second)(void));

/* drive.c */
int drive_trial(void);

/* sightings.c */
/* Counts the runnable threads among @process's descendants, and those of them on a big core. */
void sight_threads(pid_t process, struct trial_app *app);

/* energy.c */
/* The names of the zones that are read, or an empty text. */
char *energy_open(void);
/* Since energy_open(), or -1. Call it more often than a counter wraps. */
double energy_joules(void);

/* counters.c */
/* Counts the programs that the caller's descendants run on @cpus. False when it cannot. */
bool counters_open(const cpu_set_t *cpus);
void counters_write_sample(int fd);
bool counters_exist(void);

#endif /* MEASURE_H */
