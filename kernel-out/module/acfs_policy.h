/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that a policy can see and do: the C side of the "acfs/dsl" module.
 *
 * A policy's own names must not meet the kernel's, so these headers include
 * nothing of the kernel but <linux/types.h>, and each name that they declare
 * starts with acfs_ or ACFS_.
 *
 * After a fault, loops that start are empty, decisions are ignored, and every
 * handle that a helper returns is as valid as before.
 */
#ifndef ACFS_POLICY_H
#define ACFS_POLICY_H

#include <linux/types.h>

#include "acfs_handles.h"
#include "acfs_loops.h"
#include "acfs_math.h"

#define ACFS_COUNT(array)	((s64)(sizeof(array) / sizeof(*(array))))

/* One value of a policy's state: an s64 or a bool. */
struct acfs_field {
	const char *name;
	s64 initial;
	void *variable;	/* for a global field; any other is at @offset in its row */
	u32 offset;
	bool is_bool;
};

#define ACFS_FIELD(type, member, field_name, initial_value) {		\
	.name = (field_name),						\
	.initial = (initial_value),					\
	.offset = __builtin_offsetof(type, member),			\
}

#define ACFS_BOOL_FIELD(type, member, field_name, initial_value) {	\
	.name = (field_name),						\
	.initial = (initial_value),					\
	.offset = __builtin_offsetof(type, member),			\
	.is_bool = true,						\
}

#define ACFS_GLOBAL(member, field_name, initial_value) {		\
	.name = (field_name),						\
	.initial = (initial_value),					\
	.variable = &(member),						\
}

#define ACFS_BOOL_GLOBAL(member, field_name, initial_value) {		\
	.name = (field_name),						\
	.initial = (initial_value),					\
	.variable = &(member),						\
	.is_bool = true,						\
}

/* One scope's state. @fields are in ASCII order of name, then by index. */
struct acfs_scope {
	const struct acfs_field *fields;
	u32 nr_fields;
	u32 size;
};

#define ACFS_SCOPE(type, field_table) {					\
	.fields = (field_table),					\
	.nr_fields = sizeof(field_table) / sizeof(struct acfs_field),	\
	.size = sizeof(type),						\
}

#define ACFS_GLOBALS(field_table) {					\
	.fields = (field_table),					\
	.nr_fields = sizeof(field_table) / sizeof(struct acfs_field),	\
}

enum acfs_parameter_kind {
	ACFS_PARAMETER_INTEGER,
	ACFS_PARAMETER_DECIMAL,	/* in thousandths */
	ACFS_PARAMETER_CHOICE,	/* an index into @words, from 0 to @max */
};

struct acfs_parameter {
	const char *name;
	enum acfs_parameter_kind kind;
	s64 *value;
	s64 initial;
	s64 min;
	s64 max;
	const char *const *words;
};

/* What is gathered only for a policy that reads it: Input of amptrace.proto. */
enum acfs_input {
	/* Generated: inputs. */
	ACFS_INPUT_SHARE = 1,
	ACFS_INPUT_CAPACITY = 2,
	ACFS_INPUT_PHYSICAL_CORES = 3,
	ACFS_INPUT_WAKE_UPS = 4,
	ACFS_INPUT_WAITED_NS = 5,
	ACFS_INPUT_TAG = 6,
	ACFS_INPUT_POWER_MW = 7,
	ACFS_INPUT_PARENT = 8,
	/* End of generated. */
	ACFS_INPUT_END,
};

/* Scopes without fields, and every handler but @on_epoch, may be left out. */
struct acfs_policy {
	const char *name;
	const char *source_hash;
	bool releases;	/* it can reach acfs_release(), so threads start free */
	bool reads[ACFS_INPUT_END];

	const struct acfs_parameter *parameters;
	u32 nr_parameters;

	struct acfs_scope global_state;
	struct acfs_scope core_type_state;
	struct acfs_scope application_state;
	struct acfs_scope thread_state;

	void (*on_enter)(struct acfs_thread *thread);
	void (*on_leave)(struct acfs_thread *thread);
	void (*on_wake)(struct acfs_thread *thread);
	void (*on_sleep)(struct acfs_thread *thread);
	void (*on_ran)(struct acfs_thread *thread,
		       struct acfs_core_type *core_type, s64 ran_ns);
	void (*on_counters)(struct acfs_thread *thread,
			    const struct acfs_sample *sample);
	void (*on_change)(struct acfs_thread *thread);
	void (*on_moved)(struct acfs_thread *thread);
	void (*on_epoch)(s64 elapsed_ns);
};

/*
 * Each file of a policy declares its own part of a row, and a function that
 * finds it. The policy joins the parts in struct per_thread and its like, and
 * then defines those functions with this. @type names the function, the member
 * and, with _state after it, the member's struct.
 */
#define ACFS_DEFINE_ACCESSOR(scope, type)				\
static inline __maybe_unused struct type##_state *			\
type(struct acfs_##scope *owner)					\
{									\
	struct per_##scope *row = acfs_##scope##_state(owner);		\
									\
	return &row->type;						\
}

#endif /* ACFS_POLICY_H */
