/* SPDX-License-Identifier: GPL-2.0-only */
/* The loops that a policy may write, and the steps that they cost. */
#ifndef ACFS_LOOPS_H
#define ACFS_LOOPS_H

#include <linux/types.h>

#include "acfs_handles.h"

#define ACFS_MAX_STEPS		16777216

/* Pays for a loop as it starts. False when it must not run. */
static inline bool acfs_charge(s64 length)
{
	if (acfs_unlikely(acfs_view->fault))
		return false;
	acfs_view->steps += length + 1;
	if (acfs_unlikely(acfs_view->steps > ACFS_MAX_STEPS))
		return acfs_raise(ACFS_FAULT_TOO_MANY_STEPS);
	return true;
}

/* Pays for @count turns, and returns how many to take. */
static inline s64 acfs_turns(s64 count)
{
	return acfs_charge(acfs_max(count, 0)) ? count : 0;
}

static inline struct acfs_core_type *acfs_first_core_type(void)
{
	return acfs_charge(acfs_core_type_count()) ? acfs_view->core_types : NULL;
}

static inline struct acfs_core_type *
acfs_next_core_type(struct acfs_core_type *core_type)
{
	return core_type->rank + 1 < acfs_core_type_count() ? core_type + 1 : NULL;
}

static inline void *acfs_holder(struct acfs_link *link, size_t offset)
{
	return link ? (char *)link - offset : NULL;
}

/* The thread or application that @link is the @member of, or NULL. */
#define acfs_entry(link, type, member)					\
	((type *)acfs_holder(link, __builtin_offsetof(type, member)))

struct acfs_thread *acfs_first_thread(void);
struct acfs_thread *acfs_first_runnable(void);
struct acfs_thread *acfs_first_runnable_of(struct acfs_application *app);
struct acfs_application *acfs_first_runnable_app(void);
struct acfs_thread *acfs_first_by_key(s64 (*key)(struct acfs_thread *));
struct acfs_thread *acfs_next_by_key(struct acfs_thread *thread);

static inline struct acfs_thread *acfs_next_thread(struct acfs_thread *thread)
{
	return acfs_entry(thread->in_all.next, struct acfs_thread, in_all);
}

static inline struct acfs_thread *acfs_next_runnable(struct acfs_thread *thread)
{
	return acfs_entry(thread->in_runnable.next, struct acfs_thread, in_runnable);
}

static inline struct acfs_thread *acfs_next_runnable_of(struct acfs_thread *thread)
{
	return acfs_entry(thread->in_app.next, struct acfs_thread, in_app);
}

static inline struct acfs_application *
acfs_next_runnable_app(struct acfs_application *app)
{
	return acfs_entry(app->in_runnable.next, struct acfs_application, in_runnable);
}

/*
 * Each loop declares its variable, and evaluates its other argument once. An
 * outer "for" walks, and acfs_turn() runs the body once. A "break" leaves
 * @inside set, which ends the outer one too.
 */
#define acfs_turn(type, pos, value)					\
	for (type pos __maybe_unused = (value); acfs_loop_##pos.inside;	\
	     acfs_loop_##pos.inside = 0)

#define acfs_for_each(type, pos, first, next)				\
	for (struct { type *at; int inside; } acfs_loop_##pos = { (first), 0 }; \
	     !acfs_loop_##pos.inside++ && acfs_loop_##pos.at;		\
	     acfs_loop_##pos.at = acfs_loop_##pos.inside ? NULL :	\
				  next(acfs_loop_##pos.at))		\
		acfs_turn(type *, pos, acfs_loop_##pos.at)

#define acfs_for_each_core_type(pos)					\
	acfs_for_each(struct acfs_core_type, pos, acfs_first_core_type(), \
		      acfs_next_core_type)

#define acfs_for_each_thread(pos)					\
	acfs_for_each(struct acfs_thread, pos, acfs_first_thread(),	\
		      acfs_next_thread)

#define acfs_for_each_runnable_thread(pos)				\
	acfs_for_each(struct acfs_thread, pos, acfs_first_runnable(),	\
		      acfs_next_runnable)

#define acfs_for_each_runnable_thread_of(pos, app)			\
	acfs_for_each(struct acfs_thread, pos, acfs_first_runnable_of(app), \
		      acfs_next_runnable_of)

/* Highest key first, then lowest id. Two of these cannot nest. */
#define acfs_for_each_runnable_thread_by(pos, key)			\
	acfs_for_each(struct acfs_thread, pos, acfs_first_by_key(key),	\
		      acfs_next_by_key)

#define acfs_for_each_runnable_application(pos)				\
	acfs_for_each(struct acfs_application, pos, acfs_first_runnable_app(), \
		      acfs_next_runnable_app)

struct acfs_count {
	s64 at;
	s64 end;
	int inside;
};

static inline bool acfs_take_turn(struct acfs_count *count)
{
	return !count->inside++ && count->at < count->end;
}

#define acfs_for_each_in_range(i, count)				\
	for (struct acfs_count acfs_loop_##i = { .end = acfs_turns(count) }; \
	     acfs_take_turn(&acfs_loop_##i); acfs_loop_##i.at++)	\
		acfs_turn(s64, i, acfs_loop_##i.at)

/* @row points to each row of the constant array @table. It costs no steps. */
#define acfs_for_each_row(row, table)					\
	for (struct acfs_count acfs_loop_##row = {			\
		.end = acfs_view->fault ? 0 : sizeof(table) / sizeof((table)[0]) \
	     }; acfs_take_turn(&acfs_loop_##row); acfs_loop_##row.at++)	\
		acfs_turn(__auto_type, row, &(table)[acfs_loop_##row.at])

/* @value is a copy of each element, taken as its turn comes. It costs no steps. */
#define acfs_for_each_element(type, value, array, length)		\
	for (struct { type *items; s64 at; int inside; } acfs_loop_##value = { (array), 0, 0 }; \
	     !acfs_loop_##value.inside++ && !acfs_view->fault &&	\
	     acfs_loop_##value.at < (length); acfs_loop_##value.at++)	\
		acfs_turn(type, value, acfs_loop_##value.items[acfs_loop_##value.at])

#endif /* ACFS_LOOPS_H */
