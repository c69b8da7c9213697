// SPDX-License-Identifier: GPL-2.0-only
/* The records of amptrace.proto. The enums below are its field numbers. */
#include <linux/crc32.h>

#include "engine_internal.h"
#include "engine_wire.h"

#define FORMAT_MAGIC	"amptrace"
#define FORMAT_VERSION	3

enum { TRACE_RECORDS = 15 };
enum {
	RECORD_CRC = 1, RECORD_SEQUENCE, RECORD_HEADER, RECORD_POLICY,
	RECORD_SNAPSHOT, RECORD_BATCH, RECORD_PARAMETER, RECORD_NAMES,
	RECORD_END = 11,
};

enum { HEADER_MAGIC = 1, HEADER_VERSION, HEADER_SOURCE, HEADER_DESCRIPTION };
enum { CORE_TYPE_CPUS = 1 };
enum {
	POLICY_NAME = 1, POLICY_SOURCE_HASH, POLICY_CORE_TYPES,
	POLICY_GLOBAL_FIELDS, POLICY_CORE_TYPE_FIELDS,
	POLICY_APPLICATION_FIELDS, POLICY_THREAD_FIELDS, POLICY_INPUTS,
};

enum { PARAMETER_NAME = 1, PARAMETER_VALUE };
enum {
	SNAPSHOT_TIME = 1, SNAPSHOT_PARAMETERS, SNAPSHOT_CORES,
	SNAPSHOT_THREADS, SNAPSHOT_APPLICATIONS, SNAPSHOT_CORE_TYPES,
	SNAPSHOT_RUNNABLE, SNAPSHOT_WEIGHTS, SNAPSHOT_AFFINITIES,
	SNAPSHOT_STATIC_SFS, SNAPSHOT_GLOBAL_STATE, SNAPSHOT_CORE_TYPE_STATE,
	SNAPSHOT_APPLICATION_STATE, SNAPSHOT_THREAD_STATE, SNAPSHOT_HELD,
	/* The columns of the optional inputs follow, with no gap. */
};

enum {
	BATCH_TIME = 1, BATCH_FIRST_COLUMN,
	BATCH_DECISIONS = BATCH_FIRST_COLUMN + ACFS_NR_COLUMNS,
	BATCH_DIGEST, BATCH_FAULT,
};

enum { NAMES_THREADS = 1, NAMES_NAMES };

/* In a record that is still open: after its tag and its one length byte. */
#define RECORD_START	2
#define CRC_START	(RECORD_START + 1)
#define CRC_END		(CRC_START + 4)

void acfs_trace_release(struct acfs_trace *trace)
{
	int i;

	for (i = 0; i < ACFS_NR_COLUMNS; i++)
		acfs_buffer_release(&trace->columns[i]);
	acfs_buffer_release(&trace->record);
	acfs_buffer_release(&trace->named_threads);
	acfs_buffer_release(&trace->names);
	trace->last_kind = 0;
	trace->sequence = 0;
}

static size_t begin_record(struct acfs_trace *trace, u32 body_field)
{
	struct acfs_buffer *buf = &trace->record;

	acfs_buffer_empty(buf);
	acfs_begin_field(buf, TRACE_RECORDS);
	acfs_put_fixed32_field(buf, RECORD_CRC, 0);
	acfs_put_varint_field(buf, RECORD_SEQUENCE, trace->sequence++);
	return acfs_begin_field(buf, body_field);
}

static int end_record(struct acfs_trace *trace, size_t body)
{
	struct acfs_buffer *buf = &trace->record;
	u32 crc;
	int i;

	acfs_end_field(buf, body);
	if (buf->error)
		return buf->error;

	crc = ~crc32_le(~0U, buf->data + CRC_END, buf->len - CRC_END);
	for (i = CRC_START; i < CRC_END; i++, crc >>= 8)
		buf->data[i] = crc;

	acfs_end_field(buf, RECORD_START);
	return buf->error ?: trace->write(trace, buf->data, buf->len);
}

/* Takes @column's bytes. An empty column is left out. */
static void put_column(struct acfs_buffer *buf, u32 field,
		       struct acfs_buffer *column)
{
	size_t start;

	if (!column->len && !column->error)
		return;
	start = acfs_begin_field(buf, field);
	acfs_put_buffer(buf, column);
	acfs_end_field(buf, start);
}

int acfs_trace_header(struct acfs_trace *trace, enum acfs_source source,
		      const char *description)
{
	size_t body = begin_record(trace, RECORD_HEADER);
	struct acfs_buffer *buf = &trace->record;

	acfs_put_string_field(buf, HEADER_MAGIC, FORMAT_MAGIC);
	acfs_put_varint_field(buf, HEADER_VERSION, FORMAT_VERSION);
	acfs_put_varint_field(buf, HEADER_SOURCE, source);
	acfs_put_string_field(buf, HEADER_DESCRIPTION, description);
	return end_record(trace, body);
}

int acfs_trace_end(struct acfs_trace *trace)
{
	return end_record(trace, begin_record(trace, RECORD_END));
}

/* As protobuf's own writers do, this leaves an empty list out. */
static void end_list(struct acfs_buffer *buf, size_t before, size_t start)
{
	if (buf->len == start)
		buf->len = before;
	else
		acfs_end_field(buf, start);
}

static void put_inputs(struct acfs_buffer *buf, const struct acfs_world *world)
{
	size_t before = buf->len;
	size_t start = acfs_begin_field(buf, POLICY_INPUTS);
	u32 input;

	for (input = ACFS_INPUT_SHARE; input < ACFS_INPUT_END; input++) {
		if (world->gets[input])
			acfs_put_varint(buf, input);
	}
	end_list(buf, before, start);
}

static void put_field_names(struct acfs_buffer *buf, u32 field,
			    const struct acfs_scope *scope)
{
	u32 i;

	for (i = 0; i < scope->nr_fields; i++)
		acfs_put_string_field(buf, field, scope->fields[i].name);
}

int acfs_trace_policy(struct acfs_trace *trace, const struct acfs_world *world,
		      const int *rank_of_cpu, u32 nr_cpus)
{
	const struct acfs_policy *policy = world->policy;
	size_t body = begin_record(trace, RECORD_POLICY);
	struct acfs_buffer *buf = &trace->record;
	int rank;
	u32 cpu;

	acfs_put_string_field(buf, POLICY_NAME, policy->name);
	acfs_put_string_field(buf, POLICY_SOURCE_HASH, policy->source_hash);
	for (rank = 0; rank < world->view.nr_core_types; rank++) {
		size_t core_type = acfs_begin_field(buf, POLICY_CORE_TYPES);
		size_t cpus = acfs_begin_field(buf, CORE_TYPE_CPUS);

		for (cpu = 0; cpu < nr_cpus; cpu++) {
			if (rank_of_cpu[cpu] == rank)
				acfs_put_varint(buf, cpu);
		}
		acfs_end_field(buf, cpus);
		acfs_end_field(buf, core_type);
	}
	put_field_names(buf, POLICY_GLOBAL_FIELDS, &policy->global_state);
	put_field_names(buf, POLICY_CORE_TYPE_FIELDS, &policy->core_type_state);
	put_field_names(buf, POLICY_APPLICATION_FIELDS, &policy->application_state);
	put_field_names(buf, POLICY_THREAD_FIELDS, &policy->thread_state);
	put_inputs(buf, world);
	return end_record(trace, body);
}

static void put_parameter(struct acfs_buffer *buf,
			  const struct acfs_parameter *parameter)
{
	char number[ACFS_NUMBER_SIZE];
	const char *text;

	text = acfs_parameter_format(parameter, *parameter->value, number);
	acfs_put_string_field(buf, PARAMETER_NAME, parameter->name);
	acfs_put_string_field(buf, PARAMETER_VALUE, text);
}

int acfs_trace_parameter(struct acfs_trace *trace,
			 const struct acfs_parameter *parameter)
{
	size_t body = begin_record(trace, RECORD_PARAMETER);

	put_parameter(&trace->record, parameter);
	return end_record(trace, body);
}

void acfs_trace_name(struct acfs_trace *trace, u32 thread, const char *name)
{
	acfs_put_varint(&trace->named_threads, thread);
	acfs_put_string_field(&trace->names, NAMES_NAMES, name);
}

static int write_names(struct acfs_trace *trace)
{
	size_t body;

	if (!trace->names.len && !trace->names.error)
		return 0;

	body = begin_record(trace, RECORD_NAMES);
	put_column(&trace->record, NAMES_THREADS, &trace->named_threads);
	acfs_put_buffer(&trace->record, &trace->names);
	return end_record(trace, body);
}

static u64 thread_fact(const struct acfs_thread *thread, u32 field)
{
	switch (field) {
	case SNAPSHOT_THREADS:
		return thread->id;
	case SNAPSHOT_APPLICATIONS:
		return thread->app->id;
	case SNAPSHOT_CORE_TYPES:
		return thread->core_type->rank;
	case SNAPSHOT_RUNNABLE:
		return thread->runnable;
	case SNAPSHOT_WEIGHTS:
		return thread->weight;
	case SNAPSHOT_AFFINITIES:
		return thread->affinity;
	case SNAPSHOT_HELD:
		return thread->held;
	default:
		return thread->static_sf;
	}
}

static void put_row(struct acfs_buffer *buf, const struct acfs_row *row)
{
	u32 i;

	for (i = 0; i < row->scope->nr_fields; i++)
		acfs_put_signed(buf, acfs_row_value(row, i));
}

static void put_snapshot_column(struct acfs_buffer *buf,
				struct acfs_world *world, u32 field)
{
	const struct acfs_core_type *core_types = world->view.core_types;
	size_t before = buf->len;
	size_t start = acfs_begin_field(buf, field);
	int rank;

	switch (field) {
	case SNAPSHOT_CORES:
		for (rank = 0; rank < world->view.nr_core_types; rank++)
			acfs_put_varint(buf, core_types[rank].cores);
		break;
	case SNAPSHOT_GLOBAL_STATE:
		put_row(buf, &world->global_row);
		break;
	case SNAPSHOT_CORE_TYPE_STATE:
		for (rank = 0; rank < world->view.nr_core_types; rank++)
			put_row(buf, &core_types[rank].row);
		break;
	case SNAPSHOT_APPLICATION_STATE:
		acfs_world_for_each_application(app, world)
			put_row(buf, &app->row);
		break;
	case SNAPSHOT_THREAD_STATE:
		acfs_world_for_each_thread(thread, world)
			put_row(buf, &thread->row);
		break;
	default:
		acfs_world_for_each_thread(thread, world)
			acfs_put_varint(buf, thread_fact(thread, field));
	}
	end_list(buf, before, start);
}

/* False when no optional input has this column. */
static bool put_input_column(struct acfs_buffer *buf, struct acfs_world *world,
			     u32 field)
{
	struct acfs_core_type *core_types = world->view.core_types;
	const struct acfs_input_rule *rule;
	size_t before = buf->len, start;
	int rank;

	for (rule = ACFS_FIRST_RULE; rule < ACFS_RULES_END; rule++) {
		if (rule->column != field)
			continue;
		start = acfs_begin_field(buf, field);
		if (rule->owner == ACFS_SCOPE_CORE_TYPE) {
			for (rank = 0; rank < world->view.nr_core_types; rank++)
				acfs_put_varint(buf, acfs_input_value(rule, &core_types[rank]));
		} else {
			acfs_world_for_each_thread(thread, world)
				acfs_put_varint(buf, acfs_input_value(rule, thread));
		}
		end_list(buf, before, start);
		return true;
	}
	return false;
}

int acfs_trace_snapshot(struct acfs_trace *trace, struct acfs_world *world,
			u64 time_ns)
{
	const struct acfs_policy *policy = world->policy;
	struct acfs_buffer *buf = &trace->record;
	int err = write_names(trace);
	size_t body = begin_record(trace, RECORD_SNAPSHOT);
	u32 i;

	if (time_ns)
		acfs_put_varint_field(buf, SNAPSHOT_TIME, time_ns);
	for (i = 0; i < policy->nr_parameters; i++) {
		size_t start = acfs_begin_field(buf, SNAPSHOT_PARAMETERS);

		put_parameter(buf, &policy->parameters[i]);
		acfs_end_field(buf, start);
	}
	for (i = SNAPSHOT_CORES; i <= SNAPSHOT_HELD; i++)
		put_snapshot_column(buf, world, i);
	while (put_input_column(buf, world, i))
		i++;
	return end_record(trace, body) ?: err;
}

void acfs_trace_event(struct acfs_trace *trace, const struct acfs_event *event)
{
	struct acfs_buffer *columns = trace->columns;
	int i;

	trace->last_kind = event->kind;
	acfs_put_varint(&columns[ACFS_COLUMN_KINDS], event->kind);
	acfs_put_varint(&columns[ACFS_COLUMN_THREADS], event->thread);
	acfs_put_varint(&columns[ACFS_COLUMN_CORE_TYPES], event->core_type);
	acfs_put_varint(&columns[ACFS_COLUMN_VALUES], event->value);
	if (event->kind != ACFS_EVENT_COUNTERS)
		return;
	for (i = 0; i < ACFS_NR_COUNTERS; i++)
		acfs_put_varint(&columns[ACFS_COLUMN_COUNTERS], event->counters[i]);
}

static void put_decisions(struct acfs_buffer *buf, const struct acfs_world *world)
{
	size_t start;
	u32 i;

	if (!world->nr_decisions)
		return;

	start = acfs_begin_field(buf, BATCH_DECISIONS);
	for (i = 0; i < world->nr_decisions; i++) {
		acfs_put_varint(buf, world->decisions[i].thread);
		acfs_put_varint(buf, world->decisions[i].other);
		acfs_put_varint(buf, world->decisions[i].core_type);
	}
	acfs_end_field(buf, start);
}

int acfs_trace_batch(struct acfs_trace *trace, const struct acfs_world *world,
		     u64 time_ns)
{
	struct acfs_buffer *buf = &trace->record;
	int err = write_names(trace);
	size_t body;
	int i;

	if (!trace->last_kind)
		return err;

	body = begin_record(trace, RECORD_BATCH);
	acfs_put_varint_field(buf, BATCH_TIME, time_ns);
	for (i = 0; i < ACFS_NR_COLUMNS; i++)
		put_column(buf, BATCH_FIRST_COLUMN + i, &trace->columns[i]);

	if (world->view.fault) {
		acfs_put_varint_field(buf, BATCH_FAULT, world->view.fault);
	} else if (trace->last_kind == ACFS_EVENT_EPOCH) {
		put_decisions(buf, world);
		if (world->digest)
			acfs_put_fixed32_field(buf, BATCH_DIGEST, world->digest);
	}
	trace->last_kind = 0;
	return end_record(trace, body) ?: err;
}
