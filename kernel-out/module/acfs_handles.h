/* SPDX-License-Identifier: GPL-2.0-only */
/* The threads, applications and core types that a policy reads and moves. */
#ifndef ACFS_HANDLES_H
#define ACFS_HANDLES_H

#include <linux/types.h>

#include "acfs_math.h"

#define ACFS_DEFAULT_WEIGHT	1024
#define ACFS_MAX_CORE_TYPES	16

struct acfs_link {
	struct acfs_link *next;
	struct acfs_link **pprev;
	s64 key;
};

/* Newcomers wait in @unsorted until a loop needs the order. */
struct acfs_list {
	struct acfs_link *sorted;
	struct acfs_link *unsorted;
};

/* The policy's fields for one thread, application or core type. */
struct acfs_row {
	void *fields;
	const struct acfs_scope *scope;
	struct acfs_row *next_stale;
	u32 seed;	/* the hash of its scope and id */
	u32 hash;	/* what it now adds to the digest */
	bool stale;
};

struct acfs_core_type {
	s64 rank;
	s64 cores;
	/* Generated: core type inputs. */
	s64 capacity;
	s64 physical_cores;
	s64 power_mw;
	/* End of generated. */
	s64 runnable_count;
	s64 held_count;

	/* private: */
	struct acfs_row row;
};

/* The children of one application. It lasts as long as it has any. */
struct acfs_brood {
	struct acfs_application *parent;	/* NULL when no ancestor lives */
	struct acfs_list members;
	u32 nr_members;
};

struct acfs_application {
	s64 id;
	s64 thread_count;
	s64 runnable_count;

	/* private: */
	struct acfs_row row;
	struct acfs_list runnable_threads;
	struct acfs_link in_runnable;
	struct acfs_link in_all;
	struct acfs_brood *children;
	struct acfs_brood *siblings;
	struct acfs_link in_siblings;
};

struct acfs_thread {
	s64 id;
	struct acfs_application *app;
	struct acfs_core_type *core_type;
	s64 weight;
	s64 static_sf;
	s64 ran_ns;
	/* Generated: thread inputs. */
	s64 share;
	s64 wake_ups;
	s64 waited_ns;
	s64 tag;
	/* End of generated. */
	bool runnable;
	bool held;

	/* private: */
	u32 affinity;
	struct acfs_row row;
	struct acfs_link in_runnable;
	struct acfs_link in_app;
	struct acfs_link in_all;
	/* Linked while this epoch has set what lasts only for it. */
	struct acfs_link in_stirred;
	/* Its place in the heap of a loop by key. */
	s64 key;
	struct acfs_thread *first_child;
	struct acfs_thread *sibling;
	/* Where it was before this epoch's decisions, if they touched it. */
	struct acfs_core_type *origin;
	struct acfs_thread *next_moved;
	u32 target_rank;
	bool was_held;
	bool target_held;
	void *owner;	/* the engine's caller may keep anything here */
};

struct acfs_sample {
	struct acfs_core_type *core_type;
	s64 ran_ns;
	s64 instructions;
	s64 cycles;
	s64 cache_misses;
	s64 branch_misses;
	s64 page_faults;
};

/* The part of a world that the inline helpers reach. */
struct acfs_view {
	enum acfs_fault fault;
	s64 steps;
	s64 epoch_ns;
	struct acfs_row *stale_rows;
	s64 nr_core_types;
	struct acfs_core_type core_types[ACFS_MAX_CORE_TYPES];
};

/* Of the world whose handler is running. Only one runs at a time. */
extern struct acfs_view *acfs_view;

static inline void *acfs_touch(struct acfs_row *row)
{
	if (!row->stale) {
		row->stale = true;
		row->next_stale = acfs_view->stale_rows;
		acfs_view->stale_rows = row;
	}
	return row->fields;
}

/* A pointer to state is good until the handler returns. */
static inline void *acfs_thread_state(struct acfs_thread *thread)
{
	return acfs_touch(&thread->row);
}

static inline void *acfs_application_state(struct acfs_application *app)
{
	return acfs_touch(&app->row);
}

static inline void *acfs_core_type_state(struct acfs_core_type *core_type)
{
	return acfs_touch(&core_type->row);
}

static inline s64 acfs_epoch_ns(void)
{
	return acfs_view->epoch_ns;
}

static inline s64 acfs_core_type_count(void)
{
	return acfs_view->nr_core_types;
}

static inline struct acfs_core_type *acfs_core_type_at(s64 rank)
{
	return &acfs_view->core_types[acfs_index(rank, acfs_core_type_count())];
}

static inline bool acfs_can_run_on(const struct acfs_thread *thread,
				   const struct acfs_core_type *core_type)
{
	return thread->affinity >> core_type->rank & 1;
}

static inline struct acfs_application *
acfs_parent_of(const struct acfs_application *app)
{
	return app->siblings ? app->siblings->parent : NULL;
}

void acfs_place(struct acfs_thread *thread, struct acfs_core_type *core_type);
void acfs_swap(struct acfs_thread *first, struct acfs_thread *second);
void acfs_release(struct acfs_thread *thread);

#endif /* ACFS_HANDLES_H */
