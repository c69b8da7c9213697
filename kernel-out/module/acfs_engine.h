/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Runs a policy: inputs go in, decisions and a digest of its state come out.
 * The engine reads no clock and no scheduler state, so a trace of its inputs
 * replays it exactly.
 *
 * It takes no locks and may sleep. The caller serialises every call, across
 * all worlds. A policy keeps its global state and parameters in static
 * variables, so it runs in one world at a time.
 */
#ifndef ACFS_ENGINE_H
#define ACFS_ENGINE_H

#include <linux/types.h>
#include <linux/xarray.h>

#include "acfs_policy.h"

#define ACFS_MAX_ID		4194304
#define ACFS_MAX_THREADS	262144
#define ACFS_MAX_DECISIONS	65536
#define ACFS_MIN_WEIGHT		15
#define ACFS_MAX_WEIGHT		1048576
#define ACFS_MIN_SF		1000
#define ACFS_MAX_SF		100000
/* Generated: bounds. */
#define ACFS_MAX_SHARE		1048576
#define ACFS_MAX_CAPACITY	1024
#define ACFS_MAX_TAG		255
#define ACFS_MAX_POWER_MW	1048576
#define ACFS_MAX_PARENT		4194304
/* End of generated. */

/* Holds any number that acfs_format_*() write, with its NUL. */
#define ACFS_NUMBER_SIZE	24

/* EventKind of amptrace.proto, which says what each kind uses. */
enum acfs_event_kind {
	ACFS_EVENT_ENTER = 1,
	ACFS_EVENT_LEAVE,
	ACFS_EVENT_RAN,
	ACFS_EVENT_WAKE,
	ACFS_EVENT_SLEEP,
	ACFS_EVENT_WEIGHT,
	ACFS_EVENT_AFFINITY,
	ACFS_EVENT_STATIC_SF,
	ACFS_EVENT_COUNTERS,
	ACFS_EVENT_CORES,
	ACFS_EVENT_OUTCOME,
	ACFS_EVENT_EPOCH,
	ACFS_EVENT_ENTER_FREE,
	/* Generated: events. */
	ACFS_EVENT_SHARE = 14,
	ACFS_EVENT_CAPACITY = 15,
	ACFS_EVENT_PHYSICAL_CORES = 16,
	ACFS_EVENT_WAKE_UPS = 17,
	ACFS_EVENT_WAITED = 18,
	ACFS_EVENT_TAG = 19,
	ACFS_EVENT_POWER = 20,
	ACFS_EVENT_PARENT = 21,
	/* End of generated. */
};

/* The numbers that start a row's hash. */
enum acfs_scope_number {
	ACFS_SCOPE_GLOBAL = 1,
	ACFS_SCOPE_CORE_TYPE,
	ACFS_SCOPE_APPLICATION,
	ACFS_SCOPE_THREAD,
};

/* What the engine knows of an optional input. */
struct acfs_input_rule {
	enum acfs_event_kind kind;
	enum acfs_scope_number owner;
	u32 offset;	/* of its s64 in a thread or core type */
	u32 column;	/* its field in Snapshot, or 0 if it lasts for one epoch */
	u64 min;
	u64 max;
	bool at_most_cores;
	bool announced;	/* by on_change(), to a policy that reads it */
};

extern const struct acfs_input_rule acfs_input_rules[ACFS_INPUT_END];

#define ACFS_FIRST_RULE	(acfs_input_rules + 1)
#define ACFS_RULES_END	(acfs_input_rules + ACFS_INPUT_END)

/* The value of ACFS_EVENT_OUTCOME. */
enum acfs_hold {
	ACFS_HELD,
	ACFS_FREE,
};

enum acfs_counter {
	ACFS_INSTRUCTIONS,
	ACFS_CYCLES,
	ACFS_CACHE_MISSES,
	ACFS_BRANCH_MISSES,
	ACFS_PAGE_FAULTS,
	ACFS_NR_COUNTERS,
};

struct acfs_event {
	enum acfs_event_kind kind;
	u32 thread;
	u32 core_type;
	u64 value;
	const u64 *counters;	/* ACFS_NR_COUNTERS, for ACFS_EVENT_COUNTERS */
};

/*
 * @thread goes to @core_type. Unless it is 0, @other goes the other way. A
 * release has @thread as its @other.
 */
struct acfs_decision {
	u32 thread;
	u32 other;
	u32 core_type;
};

struct acfs_world {
	struct acfs_view view;	/* view.fault tells why the policy stopped */
	const struct acfs_policy *policy;
	struct xarray threads_by_id;
	u32 nr_threads;
	u32 nr_runnable_threads;
	u32 nr_runnable_apps;
	/* Starts as policy->reads. Clear what the caller cannot gather. */
	bool gets[ACFS_INPUT_END];

	/* What the last ACFS_EVENT_EPOCH gave. */
	u32 digest;
	u32 nr_decisions;
	struct acfs_decision *decisions;

	/* private: */
	struct acfs_thread *moved;
	struct acfs_thread **moved_tail;
	u32 row_hashes;
	struct acfs_row global_row;
	struct xarray apps_by_id;
	struct acfs_list threads;
	struct acfs_list apps;
	struct acfs_list runnable_threads;
	struct acfs_list runnable_apps;
	struct acfs_list stirred;
};

/*
 * A world starts with no threads, no cores, and the policy's state as
 * declared. Parameters keep their values. NULL when out of memory, or unless
 * @nr_core_types is 1 to ACFS_MAX_CORE_TYPES.
 */
struct acfs_world *acfs_world_create(const struct acfs_policy *policy,
				     u32 nr_core_types);
void acfs_world_destroy(struct acfs_world *world);

/*
 * Takes in one input and runs its handler. Returns
 *   0        done;
 *   -EDOM    the policy faulted, at this input or before. Record the first
 *            such input, end the batch there, and destroy the world;
 *   -EINVAL  no such thread or core type, a thread that enters twice, or a
 *            value out of range;
 *   -ENOMEM, -ENOSPC  no room for a thread that enters, or for a parent.
 * The last three change nothing, and their input must not be recorded.
 */
int acfs_world_apply(struct acfs_world *world, const struct acfs_event *event);

static inline struct acfs_thread *acfs_world_thread(struct acfs_world *world,
						    u32 id)
{
	return xa_load(&world->threads_by_id, id);
}

struct acfs_link *acfs_list_first(struct acfs_list *list);

static inline struct acfs_application *acfs_next_app(struct acfs_application *app)
{
	return acfs_entry(app->in_all.next, struct acfs_application, in_all);
}

static inline struct acfs_thread *acfs_next_moved(struct acfs_thread *thread)
{
	return thread->next_moved;
}

/* In order of id, at no cost to the policy's steps. */
#define acfs_world_for_each_thread(pos, world)				\
	acfs_for_each(struct acfs_thread, pos,				\
		      acfs_entry(acfs_list_first(&(world)->threads),	\
				 struct acfs_thread, in_all),		\
		      acfs_next_thread)

#define acfs_world_for_each_application(pos, world)			\
	acfs_for_each(struct acfs_application, pos,			\
		      acfs_entry(acfs_list_first(&(world)->apps),	\
				 struct acfs_application, in_all),	\
		      acfs_next_app)

/*
 * The net effect of an epoch's decisions, in the order first decided: each
 * thread that is now to be held on thread->target_rank, which may be where it
 * is, or to be freed, when thread->target_held is false. The list lasts until
 * the next input other than ACFS_EVENT_OUTCOME.
 */
#define acfs_world_for_each_move(pos, world)				\
	acfs_for_each(struct acfs_thread, pos, (world)->moved, acfs_next_moved)

/* The value of row->scope->fields[@index], such as of &thread->row. */
static inline s64 acfs_row_value(const struct acfs_row *row, u32 index)
{
	const struct acfs_field *field = &row->scope->fields[index];
	const void *member = field->variable ?: row->fields + field->offset;

	return field->is_bool ? *(const bool *)member : *(const s64 *)member;
}

/* The digest sees the new value only if the row has been touched. */
static inline void acfs_row_set(struct acfs_row *row, u32 index, s64 value)
{
	const struct acfs_field *field = &row->scope->fields[index];
	void *member = field->variable ?: row->fields + field->offset;

	if (field->is_bool)
		*(bool *)member = value;
	else
		*(s64 *)member = value;
}

const char *acfs_fault_text(enum acfs_fault fault);

/* Numbers as users type them: "-3", "1.5". One trailing newline is allowed. */
int acfs_parse_fixed(const char *text, s64 *thousandths);
const char *acfs_format_fixed(s64 thousandths, char buf[ACFS_NUMBER_SIZE]);

/* Call once before a policy first runs. */
void acfs_parameters_reset(const struct acfs_policy *policy);
const struct acfs_parameter *
acfs_parameter_find(const struct acfs_policy *policy, const char *name);
/* -EINVAL or -ERANGE change nothing. Store the result in *parameter->value. */
int acfs_parameter_parse(const struct acfs_parameter *parameter,
			 const char *text, s64 *value);
/* Returns @buf, or a choice's word. */
const char *acfs_parameter_format(const struct acfs_parameter *parameter,
				  s64 value, char buf[ACFS_NUMBER_SIZE]);

#endif /* ACFS_ENGINE_H */
