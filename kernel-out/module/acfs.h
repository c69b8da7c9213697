/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * ACFS: places threads on the core types of an asymmetric machine, as a
 * replaceable policy decides. A thread is either held on a core type, within
 * which CFS still schedules it, or free, and then CFS places it as usual.
 *
 * Lock order:
 *
 *   acfs_lock
 *     cpu_hotplug_lock
 *       p->pi_lock
 *         rq->lock, acfs_tasks_lock
 *           acfs_task.lock
 *
 * A user can hold perf's mutexes for as long as a page fault takes, so they are
 * never taken under acfs_lock.
 */
#ifndef ACFS_H
#define ACFS_H

#undef pr_fmt
#define pr_fmt(fmt) "acfs: " fmt

#include <linux/cpumask.h>
#include <linux/rtmutex.h>
#include <linux/seq_file.h>

#include "acfs_engine.h"
#include "compat.h"
#include "task.h"

#define ACFS_MAX_THREAD_LIMIT	65536
/* TASK_ON_RQ_QUEUED, which a module cannot see. */
#define ACFS_ON_RQ_QUEUED	1

struct cgroup;
struct tracepoint;

enum acfs_counters_mode {
	ACFS_COUNTERS_AUTO,
	ACFS_COUNTERS_ON,
	ACFS_COUNTERS_OFF,
};

struct acfs_config {
	u32 epoch_ms;
	u32 light_epoch_ms;
	u32 snapshot_epochs;
	u32 thread_limit;
	u32 trace_kb;
	enum acfs_counters_mode counters;
	bool always_narrow;
	struct cgroup *cgroup;	/* NULL for all */
};

struct acfs_stats {
	u64 epochs;
	u64 decisions;
	u64 moves;
	u64 moves_failed;
	u64 releases;
	u64 samples;
	u64 narrowings;
	u64 records_dropped;
	u32 threads_held;
	u32 threads_over_limit;
	u32 threads_narrowed;
	/* Runnable at the last epoch, and left to CFS for that reason. */
	u32 threads_pinned;
	u32 threads_clamped;
	u32 cores_reserved;
	atomic_long_t counters_failed;
	atomic_long_t allocations_failed;
	char fault[128];
};

struct acfs_core_types {
	const char *source;
	u32 count;
	struct cpumask cpus[ACFS_MAX_CORE_TYPES];	/* fastest first */
};

/* What a task did since it was last polled. */
struct acfs_activity {
	u64 ran_ns[ACFS_MAX_CORE_TYPES];
	u64 sum_ns;	/* of ran_ns */
	u64 waited_ns;
	u64 wake_ups;
	bool slept;
	bool never_slept;
	bool exited;
};

/*
 * Covers the variables below, and every function here unless it says otherwise.
 * It inherits priority, or a starved writer could hold up the worker.
 */
extern struct rt_mutex acfs_lock;
extern struct acfs_config acfs_config;
extern struct acfs_stats acfs_stats;
/* Both are NULL while no policy runs. */
extern struct acfs_world *acfs_world;
extern struct acfs_core_types *acfs_types;

/* main.c */
extern u64 acfs_starts;
int acfs_switch(char *text);
int acfs_restart(void);
void acfs_stop(void);
int acfs_set_parameter(char *text);

/* registry.c, builtin.c */
extern const struct acfs_policy *const acfs_builtin_policies[];
const struct acfs_policy *acfs_find_policy(const char *name);
void acfs_show_policies(struct seq_file *m);

/* core_types.c */
struct acfs_core_types *acfs_core_types_detect(void);
void acfs_core_types_use(struct acfs_core_types *types);
int acfs_core_types_set(char *text);
void acfs_core_types_show(struct seq_file *m, const struct acfs_core_types *types);
bool acfs_core_types_outdated(void);
void acfs_core_types_exit(void);

/* task.c */
extern struct list_head acfs_tasks;
extern struct list_head acfs_active_tasks;
extern struct list_head acfs_throttled_tasks;
extern u32 acfs_nr_tasks;

/* Forks add to the list meanwhile. The body may sleep. */
#define acfs_for_each_task(t) \
	list_for_each_entry_rcu(t, &acfs_tasks, all_node, lockdep_is_held(&acfs_lock))

int acfs_tasks_start(void);
void acfs_tasks_stop(void);
void acfs_tasks_collect(void);
void acfs_tasks_activate_all(void);
void acfs_tasks_find_unthrottled(void);
bool acfs_task_claim(struct acfs_task *t);
bool acfs_task_runnable(struct task_struct *p);
bool acfs_task_at_rest(struct acfs_task *t);
u64 acfs_task_drain(struct acfs_task *t, u64 *ran_ns);
void acfs_task_try_retire(struct acfs_task *t);
void acfs_task_free(struct acfs_task *t);

/* The core type that a managed thread is held on, or else was last found on. */
static inline int acfs_task_rank(struct acfs_task *t)
{
	return t->held ? t->core_type : t->thread->core_type->rank;
}

/* family.c */
struct acfs_task *acfs_parent_due(struct acfs_task *t);
void acfs_input_parent(struct acfs_task *t);

/* scope.c */
void acfs_scope_update(void);
u32 acfs_usable_types(struct acfs_task *t);
u32 acfs_usable_types_at_exit(struct task_struct *p);	/* needs no lock */
bool acfs_cpu_offered(int cpu);

/* activity.c */
void acfs_activity_start(struct acfs_task *t);
void acfs_activity_take(struct acfs_task *t, struct acfs_activity *activity, u64 elapsed_ns);

/* probes.c: these need no lock */
struct acfs_probe {
	const char *name;	/* of a tracepoint */
	void *function;
	struct tracepoint *tracepoint;	/* set while it is registered */
};

int acfs_probes_add(struct acfs_probe *probes, u32 count);
void acfs_probes_remove(struct acfs_probe *probes, u32 count);

/* waits.c */
bool acfs_waits_start(void);
void acfs_waits_stop(void);
u64 acfs_waited_so_far(struct acfs_task *t, bool awake);	/* needs no lock */

/* groups.c: these need no lock */
struct cgroup *acfs_get_cgroup(const char *path);
void acfs_put_cgroup(struct cgroup *cgroup);
int acfs_cgroup_depth(struct cgroup *cgroup);
bool acfs_in_cgroup(struct task_struct *p, struct cgroup *cgroup);
bool acfs_task_throttled(struct task_struct *p);
u32 acfs_task_weight(struct task_struct *p);
u32 acfs_task_share(struct task_struct *p);

/* Whether work of this @share would all but leave a CPU to a @rival. */
static inline bool acfs_negligible(u64 share, u32 rival)
{
	return share * 8 < rival;
}

/* tags.c */
u32 acfs_command_rule(struct acfs_task *t);
u32 acfs_task_tag(struct acfs_task *t);
int acfs_set_tag(char *text);
void acfs_show_tags(struct seq_file *m);
void acfs_tags_exit(void);

/* settings.c */
int acfs_set_static_sf(char *text);
int acfs_set_weight(char *text);
int acfs_set_thread_tag(int id, u32 tag);
void acfs_settings_save(struct acfs_task *t);
void acfs_settings_restore(struct acfs_task *t);
void acfs_settings_forget(void);

/* worker.c */
extern struct task_struct *acfs_worker;
extern u64 acfs_last_epoch_ns;
int acfs_worker_start(void);
void acfs_worker_schedule(void);
void acfs_worker_kick(void);	/* needs no lock, from any context */
void acfs_worker_hurry(void);	/* needs no lock */
void acfs_worker_exit(void);	/* without the lock */

/* pace.c */
void acfs_pace_start(void);
void acfs_pace_add(struct acfs_task *t, const struct acfs_activity *activity, u64 elapsed_ns);
void acfs_pace_steps(u64 ran_ns, u64 elapsed_ns);
void acfs_pace_undecided(void);
void acfs_pace_held(void);
bool acfs_held_lately(void);
bool acfs_epochs_urgent(void);
bool acfs_release_awaited(void);
u32 acfs_next_epoch_ms(void);

/* inputs.c */
int acfs_input_event(const struct acfs_event *event);
int acfs_input(enum acfs_event_kind kind, u32 thread, u32 core_type, u64 value);
u64 acfs_poll_tasks(u64 elapsed_ns, u32 *count);

/* machine.c */
#define ACFS_SAME_CACHE	1
#define ACFS_SAME_NODE	2
u32 acfs_distance(int from, int to);
void acfs_input_machine(void);

/* load.c */
#define ACFS_QUEUED	2	/* the least crowding at which a thread has to wait */
void acfs_load_reset(void);
void acfs_load_add(struct acfs_task *t, const struct acfs_activity *activity);
void acfs_load_add_unmanaged(int cpu, u64 ran_ns);
void acfs_load_count(struct acfs_task *t);
void acfs_load_discount(struct acfs_task *t);
void acfs_input_cores(u64 elapsed_ns);
u32 acfs_crowding(int cpu);
int acfs_surplus(int rank);
int acfs_pick_cpu(struct acfs_task *t, int rank);

/* placement.c */
void acfs_set_hold(struct acfs_task *t, int rank);
void acfs_input_outcomes(void);
bool acfs_send(struct acfs_task *t, int cpu);
void acfs_keep_in_place(struct acfs_task *t);
void acfs_apply_decisions(void);
void acfs_placement_stop(void);

/* vacancies.c */
void acfs_fill_vacancies(void);

/* counters.c, counters_events.c, counters_pmu.c */
int acfs_counters_init(void);	/* without the lock */
void acfs_counters_exit(void);	/* without the lock */
void acfs_counters_start(void);
void acfs_counters_poll(struct acfs_task *t, const struct acfs_activity *activity);
void acfs_counters_move(struct acfs_task *t);
void acfs_counters_placed(struct acfs_task *t);
void acfs_counters_stop(struct acfs_task *t);
void acfs_counters_free(struct acfs_task *t);
const char *acfs_counters_pmu(void);

/* stream.c */
extern const struct proc_ops acfs_stream_ops;
void acfs_stream_start(void);
void acfs_stream_event(const struct acfs_event *event);
void acfs_stream_name(struct acfs_task *t);
void acfs_stream_parameter(const struct acfs_parameter *parameter);
void acfs_stream_epoch(void);
void acfs_stream_close_policy(void);
void acfs_stream_end(void);

/* control.c, status.c */
int acfs_control_init(void);	/* without the lock */
void acfs_control_exit(void);	/* without the lock */
void acfs_cgroup_exit(void);
int acfs_store_narrow_masks(char *text);
/* Calls @store with what was written, trimmed. Takes the lock itself. */
ssize_t acfs_control_store(struct file *file, const char __user *buf, size_t len,
			   int (*store)(char *text));
extern const struct proc_ops acfs_threads_ops;
void acfs_show_status(struct seq_file *m);

/*
 * The target: how the runtime hears from the scheduler and steers threads.
 * In the kernel tree that is by hooks; as a module, by tracepoints and affinity.
 */
#define ACFS_TARGET_NAME (__is_defined(MODULE) ? "module" : "patch")

int acfs_target_start(void);
/* Gives every thread back to CFS. Hooks still run. */
void acfs_target_release_all(void);
/* When it returns no hook runs, though a tracepoint's probe still may. */
void acfs_target_stop(void);
/* As the runtime goes, without the lock. */
void acfs_target_exit(void);
/* Activates the tasks whose wake-ups no hook has reported. */
void acfs_target_find_woken(void);
/* Hears of an epoch's wake-ups. Returns whether epochs must go on, even if all sleep. */
bool acfs_target_note_wake_ups(u64 count, u64 elapsed_ns);

/* These three need preemption off, and run without acfs_lock in a fork or an exit. */
struct acfs_task *acfs_task_of(struct task_struct *p);
void acfs_target_link(struct acfs_task *t);
void acfs_target_unlink(struct acfs_task *t);

size_t acfs_target_size(void);
/* The affinity that the thread's user and cpuset gave it. */
const struct cpumask *acfs_own_cpus(struct acfs_task *t);
/* Hears what a managed thread has done, at each poll. */
void acfs_target_observe(struct acfs_task *t, const struct acfs_activity *activity);
/* Whether the thread's affinity is being kept narrower than its own. */
bool acfs_stays_narrowed(struct acfs_task *t);
/* Whether it takes acfs_steer() to keep the thread on t->core_type. */
bool acfs_strayed(struct acfs_task *t);
/* Keeps the thread on @cpu's core type. A runnable one goes to @cpu. */
int acfs_steer(struct acfs_task *t, int cpu);
/* Moves a free, runnable thread to @cpu once, and leaves it free. */
void acfs_nudge(struct acfs_task *t, int cpu);
bool acfs_can_exchange(struct acfs_task *a, struct acfs_task *b);
/* Tries to put two threads on each other's CPU. Both are then steered. */
void acfs_exchange(struct acfs_task *a, struct acfs_task *b);
void acfs_unconfine(struct acfs_task *t);

#endif /* ACFS_H */
