/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * acfs-run: runs a policy on a command and its descendants, from user space.
 *
 * The guardian starts the command, adopts its orphans and waits for it. The
 * steerer reads /proc, runs the policy and moves threads by their affinity masks.
 * Each mask that it sets is first written to memory that the two share, so
 * whichever outlives the other can give all masks back. A third process, the
 * witness of signals.c, takes no part in steering.
 */
#ifndef RUN_H
#define RUN_H

#include <sched.h>
#include <signal.h>
#include <sys/queue.h>
#include <sys/types.h>
#include <time.h>
#include <unistd.h>

#include "acfs_engine.h"
#include "shim.h"

#define EXIT_BAD_INPUT	2
#define NO_RANK		(-1)
#define NAME_SIZE	16
#define MS		1000000ULL
#define SECOND		(1000 * MS)

#define for_each_cpu(cpu, set) \
	for (int cpu = 0; cpu < machine.nr_cpus; cpu++) if (CPU_ISSET(cpu, set))

/* support.c */
struct array {
	void **items;
	size_t len;
	size_t capacity;
};

void say(const char *format, ...) __attribute__((format(printf, 1, 2)));
void fail(const char *format, ...) __attribute__((format(printf, 1, 2), noreturn));
void *allocate(size_t size);
void *allocate_shared(size_t size);
void array_add(struct array *array, void *item);
/* The last item takes its place. */
void array_remove(struct array *array, size_t index);
u64 clock_ns(clockid_t clock);
/* @after - @before, within 0 and @limit. */
u64 growth(u64 before, u64 after, u64 limit);
/* False when the file cannot be read. Longer text is cut short. */
bool read_text(char *text, size_t size, const char *path_format, ...)
	__attribute__((format(printf, 3, 4)));
/* With control characters replaced. Good until the next call. */
const char *printable(const char *text);

/* options.c */
struct rule {
	char name[NAME_SIZE];	/* empty for all */
	u32 value;
	bool used;
};

struct options {
	const struct acfs_policy *policy;
	char *cores;
	const char *record;
	u32 epoch_ms;
	struct array sf_rules;
	struct array tag_rules;
	const char *sysfs;
	bool is_mock;	/* @sysfs is not this machine's */
	bool always_narrows;
	bool describes;
	pid_t parent;	/* a process that passes its signals on to us, and whose end is ours; or 0 */
	u32 environment_pieces;
	char **command;
};

extern struct options options;
extern const struct acfs_policy *const builtin_policies[];
void options_parse(char **argv);
u32 rule_value(struct array *rules, const char *name, u32 inherited);
/* The value of one of the policy's choices, or "" if it has no such. */
const char *chosen_word(const char *parameter);

/* describe.c */
void describe(void) __attribute__((noreturn));

/* inherited.c */
void environment_restore(void);
void descriptors_fill_standard(void);
void descriptors_let_go(void);

/* signals.c */
void signals_take_over(void);
void signals_restore(void);
/* Takes a blocked signal, if it is pending. */
bool signal_take(int signal, siginfo_t *info);
bool signal_at_end_of(pid_t parent, int signal);
void signal_pass_on(const siginfo_t *info, pid_t command);
pid_t witness_start(pid_t command, char **argv);
void witness_note_end(pid_t ended);
void witness_dismiss(void);
void stop_as_command(int signal);
void end_as_command(int status) __attribute__((noreturn));
void relay_to_guardian(pid_t guardian) __attribute__((noreturn));

/* machine.c */
struct machine {
	const char *source;
	u32 nr_core_types;
	int nr_cpus;	/* above every CPU of a core type */
	cpu_set_t cpus[ACFS_MAX_CORE_TYPES];
	u32 capacities[ACFS_MAX_CORE_TYPES];	/* all 0 when unknown */
	int rank_of_cpu[CPU_SETSIZE];
	int core_of_cpu[CPU_SETSIZE];	/* the first thread of its physical core */
	cpu_set_t online;	/* and allowed to us */
	cpu_set_t at_start;	/* the same, as the command started */
	cpu_set_t in_reach;	/* and those that were offline then */
	cpu_set_t whole;	/* what a task that may use all of them is given back */
};

extern struct machine machine;
void machine_detect(void);
void machine_refresh(void);
/* A CPU of no core type counts as one of the slowest. */
int rank_of(int cpu);
bool parse_cpu_list(const char *text, cpu_set_t *cpus);
/* Good until the next call. */
const char *format_cpu_list(const cpu_set_t *cpus);

/* proc.c */
struct task_id {
	pid_t tid;
	pid_t tgid;
	u64 started_ns;	/* tells it from a later task with its id */
};

struct task_stat {
	char name[NAME_SIZE];
	char state;
	pid_t parent;
	u64 faults;
	u64 child_faults;
	u64 cpu_ns;	/* in whole clock ticks */
	u64 child_cpu_ns;	/* the same, of the children that its process has waited for */
	u64 started_ns;
	int nice;
	int cpu;
	int policy;
};

struct task_times {
	u64 ran_ns;
	u64 waited_ns;
	u64 switches;
};

/* What uclamp asks of a CPU's capacity. */
struct clamps {
	u32 min;
	u32 max;
};

enum task_file { FILE_STAT, FILE_SCHEDSTAT, FILE_STATUS, NR_TASK_FILES };

/* Each is 0 until it is opened. An open one fails once its task has gone. */
struct task_files {
	int fds[NR_TASK_FILES];
};

extern bool proc_has_schedstat;
extern u64 proc_tick_ns;
/* On the whole machine, as of the last proc_last_pid(). */
extern u32 proc_nr_running;
void proc_check(void);
void proc_raise_file_limit(void);
bool proc_has_spare_files(int fd);
/* Each of these is false when the task has gone. @files may be NULL. */
bool proc_stat(const struct task_id *id, struct task_files *files, struct task_stat *stat);
bool proc_times(const struct task_id *id, struct task_files *files, struct task_times *times);
bool proc_sleeps(const struct task_id *id, struct task_files *files, u64 *sleeps);
bool proc_tgid(pid_t tid, pid_t *tgid);
/* Leaves @clamps alone on a kernel without them. */
void proc_clamps(const struct task_id *id, struct clamps *clamps);
void proc_close(struct task_files *files, enum task_file file);
pid_t proc_last_pid(void);

/* family.c */
typedef void task_visitor(const struct task_id *id, const struct task_stat *stat);

void family_init(void);
void family_exclude(pid_t helper);
/* Calls @visit for the first task of @process, if that is the command's. */
void family_visit(pid_t process, task_visitor *visit);
/* Calls @visit for the command's tasks that may be new since the last call. */
void family_find_new(pid_t command, task_visitor *visit);
void family_find_all(task_visitor *visit);
bool family_has_met(const struct task_id *id);
void family_meet(const struct task_id *id);

/* masks.c */
struct mask {
	cpu_set_t own;		/* what the task would have without us */
	struct loan *loan;	/* while it has a mask of ours instead */
	struct saved_mask *saved;
};

void masks_init(void);
bool mask_adopt(struct mask *mask, const struct task_id *id, pid_t parent);
void mask_refresh(struct mask *mask, const struct task_id *id);
/* Narrows the task to its own CPUs within @limit. Returns 0 or an errno. */
int mask_narrow(struct mask *mask, const struct task_id *id, const cpu_set_t *limit);
int mask_give_back(struct mask *mask, const struct task_id *id);
bool mask_is_narrowed(const struct mask *mask);
bool mask_is_narrowed_to(const struct mask *mask, const cpu_set_t *limit);
void mask_free(struct mask *mask);
/* Needs nothing but shared memory. Only one process may be steering. */
void masks_give_all_back(void);

/* narrowing.c */
enum narrowing { NOT_NARROWED, NARROWED_ALWAYS, NARROWED_SLEEPER, NARROWED_STRAY, NR_NARROWINGS };

/* What a task has done while it was held. */
struct habits {
	u8 asleep;	/* a bit for each of the last polls */
	u32 score;
	u64 narrowed_until_ns;
	u64 sleeps;	/* as of its last stray, if it has strayed */
	bool has_strayed;
	bool is_reported;
};

struct task;
void narrowing_start(void);
void narrowing_observe(struct task *t, u64 now_ns);
void narrowing_restart(struct task *t);
enum narrowing narrowing_of(const struct task *t, u64 now_ns);

/* processes.c */
struct process {
	pid_t pid;
	u32 nr_tasks;
	u32 nr_threads;		/* of those, how many the policy knows of */
	struct account *account;
	struct process *parent;	/* the nearest ancestor that lives */
	bool is_orphan;		/* which is not the one that started it */
	LIST_HEAD(, process) children;
	LIST_ENTRY(process) sibling;

	u64 counted_ns;
	u64 reaped_ns;		/* Linux's total for the children that it has waited for */
	u64 reaped_counted_ns;	/* and ours */
	u64 reaped_at_ns;
	bool is_collected;	/* it has gone, and is in its parent's reaped_counted_ns */
	bool is_unsettled;
	struct task *ended;	/* those below it that were at work, and have gone in this epoch */
};

struct process *process_find(pid_t pid);
struct process *process_join(const struct task_id *id, pid_t parent);
void process_leave(struct process *process);
void process_note_poll(struct process *process, const struct task_stat *stat, u64 ran_ns);
void process_note_end(struct task *t);
void processes_settle(u64 now_ns, u64 elapsed_ns);

/* tasks.c */
/* A task that is watched for longer than this has run for a good while lately. */
#define MIN_WATCH_EPOCHS	2

struct task {
	struct task_id id;
	struct task_files files;
	struct mask mask;
	struct process *process;
	struct task *next_ended;
	struct acfs_thread *thread;	/* NULL unless the policy knows of it */
	struct counters *counters;

	/* As of the last poll. */
	struct task_stat stat;
	struct task_times times;
	u64 polled_ns;
	u64 ran_at_ns;		/* the last poll at which it had run, or woken */
	u64 clamps_due_ns;
	struct clamps clamps;
	bool runnable;
	u32 runnable_epochs;	/* in a row */
	u64 sleeps;
	u32 unread_epochs;	/* since @sleeps was read */
	u32 calm_reads;		/* in a row, that found no new sleep */

	int held_on;		/* or NO_RANK */
	int bound_for;		/* the same, while an epoch's moves are made */
	bool is_decided;	/* the policy asked for that move */
	struct habits habits;
	int cpu;
	u32 affinity;		/* a bit for each core type that it may use */
	u32 static_sf;
	u32 tag;
	u32 watch_epochs;	/* before it joins the sleepers */
	bool is_new;
	bool is_left_alone;	/* and the summary says so */
	bool refuses;		/* its mask is not ours to set */
};

/* Those that are polled every epoch. */
extern struct array active_tasks;
void tasks_start(pid_t command);
void tasks_poll(u64 now_ns, u64 elapsed_ns);
struct task *task_find(pid_t tid);
/* For time that no poll saw. */
void task_charge(struct task *t, u64 ran_ns);
bool task_alive(struct task *t);
int task_rank(const struct task *t);

/* inputs.c */
struct activity {
	u64 ran_ns[ACFS_MAX_CORE_TYPES];
	u64 sum_ns;
	u64 waited_ns;
	u64 wanted_ns;	/* running or waiting */
	u64 wake_ups;
	bool renamed;
	bool is_late;	/* it comes from task_charge() */
};

extern struct acfs_world *world;
void inputs_start(void);
int input_event(const struct acfs_event *event);
int input(enum acfs_event_kind kind, u32 thread, u32 core_type, u64 value);
void input_task(struct task *t, const struct activity *activity);
void input_activity(struct task *t, const struct activity *activity);
void input_leave(struct task *t);

/* others.c */
extern cpu_set_t others_cpus;
void others_note_run(int cpu, u64 ran_ns);
void others_note_had_to_itself(int cpu);
void others_poll(u64 now_ns, u32 nr_runnable);

/* load.c */
void load_survey(u64 now_ns, u64 elapsed_ns);
void load_count(const struct task *t, int change);
int load_pick_cpu(const struct task *t, int rank);
bool load_shows_throttling(void);
bool load_is_crowded(const struct task *t);
void input_cores(void);

/* placement.c */
extern u64 nr_moves;
void input_outcomes(void);
void apply_decisions(u64 now_ns);

/* pmus.c */
#define NR_HARDWARE	ACFS_PAGE_FAULTS
#define NO_EVENT	(~0ULL)

struct pmu {
	const char *name;	/* NULL for the generic events */
	u32 type;
	u64 configs[NR_HARDWARE];
};

extern struct pmu pmus[ACFS_MAX_CORE_TYPES];
void pmus_find(void);
bool pmus_differ(int rank, int other);

/* counters.c */
void counters_start(void);
void counters_poll(struct task *t, const struct activity *activity);
void counters_move(struct task *t);
void counters_placed(struct task *t);
void counters_finish(struct task *t);

/* record.c */
void record_open(void);
void record_start(u64 now_ns);
void record_event(const struct acfs_event *event);
void record_name(const struct task *t);
void record_epoch(u64 now_ns);
void record_end(u64 now_ns);
/* Puts the file in place. False when it could not be written. */
bool record_close(void);
void record_discard(void);

/* accounts.c */
void accounts_start(void);
struct account *account_open(pid_t pid);
void account_set_parent(struct account *account, struct account *parent);
void account_close(struct account *account);
void account_follow_job(const struct task *t);
void account_add_activity(const struct task *t, const struct activity *activity);
void account_add_sample(struct account *account, int rank, u64 instructions, u64 ran_ns);
void accounts_end_epoch(u64 now_ns, u64 elapsed_ns);
void accounts_wind_up(void);

/* summary.c */
struct remarks {
	const char *reason_for_all;	/* for NARROWED_ALWAYS */
	u64 nr_narrowed[NR_NARROWINGS];
	u64 nr_left_alone;
	u64 others_ns;
};

extern struct remarks remarks;
void summary_print(u64 elapsed_ns);

/* steer.c */
void steer(pid_t guardian, pid_t command) __attribute__((noreturn));

#endif /* RUN_H */
