/* SPDX-License-Identifier: MIT */
#ifndef TORTURE_H
#define TORTURE_H

#include "guest.h"
#include <pthread.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/stat.h>

#define CONTROL "/proc/acfs/"
#define CGROUP "/sys/fs/cgroup/"
#define MAX_CORE_TYPES 4
#define NOBODY 65534
/* Long, because a busy host can hold a virtual CPU back for seconds. */
#define PATIENCE_NS (60 * NS_PER_SECOND)

#define check(condition) do { \
	if (!(condition)) \
		give_up(__func__, __LINE__, #condition); \
} while (0)

#define eventually(condition) do { \
	int64_t deadline_ = clock_ns(CLOCK_MONOTONIC) + PATIENCE_NS; \
	while (!(condition)) { \
		if (clock_ns(CLOCK_MONOTONIC) > deadline_) \
			give_up(__func__, __LINE__, "in time, " #condition); \
		sleep_ns(20 * NS_PER_MS); \
	} \
} while (0)

/* A line of the control file `threads`. */
struct row {
	bool managed, held;
	int core_type, weight;
	long long ran_ns;
};

/* As sched_setattr(2) takes it. */
struct scheduling {
	uint32_t size, policy;
	uint64_t flags;
	int32_t nice, priority;
	uint64_t runtime_ns, deadline_ns, period_ns;
	uint32_t least_utilization, most_utilization;
};

/* What /proc/TID/stat says. */
struct task {
	bool kernel_thread;
	int cpu;
};

/* Sets of CPUs are masks, with a bit for each. */
extern uint64_t core_types[MAX_CORE_TYPES], all_cpus;
extern int core_type_count, cpu_count;
/* Scales each scenario's length. */
extern int rounds;

/* main.c */
void report(const char *key, double value);

/* observe.c */
_Noreturn void give_up(const char *function, int line, const char *expected);
char *read_text(const char *path);
void read_core_types(void);
long long status_of(const char *key);
struct row row_of(pid_t tid);
long long column_of(pid_t tid, const char *column);
struct task task_of(pid_t tid);
int64_t cpu_time_of(pid_t process);
uint64_t affinity_of(pid_t tid);
bool policy_is(const char *name);
void await_epochs(int count);
void check_runs_within(pid_t tid, uint64_t cpus);

/* act.c */
__attribute__((format(printf, 2, 3))) void put(const char *path, const char *format, ...);
_Noreturn void spin(void);
_Noreturn void nap(void);
_Noreturn void breed(void);
pid_t spawn(void (*body)(void));
pid_t spawn_in(const char *cgroup, void (*body)(void));
void await_end(pid_t child, int64_t patience_ns);
void finish(pid_t child);
void finish_all(void);
void spawn_load(void);
pid_t spawn_rival(void);
int set_scheduling(pid_t tid, struct scheduling scheduling);
int set_affinity(pid_t tid, uint64_t cpus);
void set_realtime(pid_t tid, bool realtime);
void set_online(int cpu, bool online);
void set_cpuset(uint64_t cpus);
void make_cgroup(void);
void make_group(const char *name, int weight);
void *shared_memory(size_t size);
void hold_every_thread(bool every);
void always_narrow(bool always);
void load_module(void);
void unload_module(void);
bool target_is_module(void);
void switch_policy(int turn);

/* ftrace.c */
void start_tracing(const char *event, const char *filter);
char *stop_tracing(const char *event);

/* threads.c */
void crowd(void), storm(void), renice(void), pinning(void), cpuset(void), realtime(void), hotplug(void);
void spreading(void), chaos(void), no_idle_core(void), multitude(void), deadline(void), dozing(void);

/* controls.c */
void bad_values(void), root_only(void), cgroup_limit(void), thread_limit(void), slow_reader(void);
void live_switch(void), switch_off(void), fault(void), reload(void), leaks(void);

/* harm.c */
void beside_quota(void), beside_light_group(void), beside_idle_class(void), beside_pinned_idle(void);
void beside_nice(void), beside_nested_groups(void), beside_autogroup(void);
void frames(void), frames_beside_hogs(void), light_work(void), turning_busy(void);

/* swaps.c */
void swapping(void), strays(void);

/* free.c */
void making_way(void), free_pace(void);

/* topology.c */
void second_threads(void), crowded_nodes(void), moves_within_node(void), pulled_across_nodes(void);

/* inputs.c */
void tags(void), shares(void), machine(void), waking(void), setuid_exec(void), tickless(void), wake_up_storm(void);

/* bounds.c */
void slow_fault(void), thread_churn(void), throttled_crowd(void), starved_crowd(void), throttled_reader(void);
void failed_fork(void);

/* scope.c */
void refused_deadline(void), reserved_cpu(void), clamped(void);

/* family.c */
void ancestry(void), short_steps(void);

/* masks.c */
void four_hogs(void), hogs_and_script(void), hogs_and_scripts(void), counting_cpus(void), kept_masks(void);

/* typos.c */
void typos(void);

#endif
