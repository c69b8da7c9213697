// SPDX-License-Identifier: GPL-2.0-only
/*
 * Runs the kernel's engine and a generated policy in userland, on the inputs
 * of the .amptrace on standard input.
 *
 *   harness verify POLICY
 *	compares decisions, digests and faults, and prints counts as JSON.
 *   harness record POLICY [ALLOCATION]
 *	writes the trace that a kernel would have, given those inputs. With
 *	ALLOCATION, the engine's allocation of that number fails.
 *
 * POLICY is an index into harness_policies[]. Literal field numbers are those
 * of amptrace.proto.
 */
#include "wire.h"

#include "acfs_trace.h"

#define CHUNK_SIZE	(256 << 10)
#define MAX_PREFIX_SIZE	11
#define MAX_CPUS	8192
#define TEXT_SIZE	4096

extern const struct acfs_policy *const harness_policies[];

static const struct acfs_policy *policy;
static struct acfs_world *world;
static bool recording;
/* Between a policy record and the snapshot that its run starts from. */
static bool starting;
static bool same_source;
static u64 nr_events, nr_decisions, nr_mismatches;

void die(const char *why)
{
	fprintf(stderr, "harness: %s\n", why);
	_Exit(2);
}

static int write_record(struct acfs_trace *trace, const u8 *record, size_t len)
{
	if (fwrite(record, len, 1, stdout) != 1)
		die("cannot write");
	return 0;
}

static struct acfs_trace trace = { .write = write_record };

static const char *as_text(struct bytes bytes, char text[TEXT_SIZE])
{
	snprintf(text, TEXT_SIZE, "%.*s", (int)(bytes.end - bytes.at),
		 bytes.at ? (const char *)bytes.at : "");
	return text;
}

/* False when the policy faulted. */
static bool apply(const struct acfs_event *event)
{
	int err = acfs_world_apply(world, event);

	if (err == -ENOMEM)
		err = acfs_world_apply(world, event);
	if (err && err != -EDOM)
		die("the engine refused an input");
	return !err;
}

static void tell(enum acfs_event_kind kind, u32 thread, u32 rank, u64 value)
{
	apply(&(struct acfs_event){ kind, thread, rank, value, NULL });
}

static void read_header(struct bytes body)
{
	struct message header;
	char text[TEXT_SIZE];

	read_message(body, &header);
	if (recording)
		acfs_trace_header(&trace, header.numbers[3], as_text(header.parts[4], text));
}

static void read_policy(struct bytes body)
{
	struct message message;
	int rank_of_cpu[MAX_CPUS];
	char text[TEXT_SIZE];
	struct bytes part = {};
	int rank;

	read_message(body, &message);
	same_source = !strcmp(as_text(message.parts[2], text), policy->source_hash);

	memset(rank_of_cpu, -1, sizeof(rank_of_cpu));
	for (rank = 0; next_part(&body, 3, &part); rank++) {
		read_message(part, &message);
		while (has_more(&message.parts[1]))
			rank_of_cpu[read_varint(&message.parts[1]) % MAX_CPUS] = rank;
	}

	acfs_world_destroy(world);
	acfs_parameters_reset(policy);
	world = acfs_world_create(policy, rank) ?: acfs_world_create(policy, rank);
	if (!world)
		die("the engine refused the core types");
	starting = true;
	if (recording)
		acfs_trace_policy(&trace, world, rank_of_cpu, MAX_CPUS);
}

/* NULL when the policy has no such parameter or value. */
static const struct acfs_parameter *set_parameter(struct bytes body)
{
	const struct acfs_parameter *parameter;
	struct message setting;
	char text[TEXT_SIZE];

	read_message(body, &setting);
	parameter = acfs_parameter_find(policy, as_text(setting.parts[1], text));
	as_text(setting.parts[2], text);
	if (!parameter || acfs_parameter_parse(parameter, text, parameter->value))
		return NULL;
	return parameter;
}

static void read_parameter(struct bytes body)
{
	const struct acfs_parameter *parameter = set_parameter(body);

	if (parameter && recording)
		acfs_trace_parameter(&trace, parameter);
}

/* Takes the next value from each column of the optional inputs of an @owner. */
static void adopt_inputs(struct bytes *parts, enum acfs_scope_number owner,
			 u32 thread, u32 rank)
{
	const struct acfs_input_rule *rule;

	for (rule = ACFS_FIRST_RULE; rule < ACFS_RULES_END; rule++) {
		u64 value;

		if (rule->owner != owner || !has_more(&parts[rule->column]))
			continue;
		value = read_varint(&parts[rule->column]);
		if (value || !rule->announced)
			tell(rule->kind, thread, rank, value);
	}
}

static void adopt_world(struct bytes *parts)
{
	struct bytes threads = parts[4];

	for (u32 rank = 0; has_more(&parts[3]); rank++) {
		tell(ACFS_EVENT_CORES, 0, rank, read_varint(&parts[3]));
		adopt_inputs(parts, ACFS_SCOPE_CORE_TYPE, 0, rank);
	}

	while (has_more(&parts[4])) {
		u32 id = read_varint(&parts[4]);
		bool held = !has_more(&parts[15]) || read_varint(&parts[15]);

		tell(held ? ACFS_EVENT_ENTER : ACFS_EVENT_ENTER_FREE, id,
		     read_varint(&parts[6]), read_varint(&parts[5]));
		tell(ACFS_EVENT_WEIGHT, id, 0, read_varint(&parts[8]));
		tell(ACFS_EVENT_AFFINITY, id, 0, read_varint(&parts[9]));
		tell(ACFS_EVENT_STATIC_SF, id, 0, read_varint(&parts[10]));
		adopt_inputs(parts, ACFS_SCOPE_THREAD, id, 0);
		if (read_varint(&parts[7]))
			tell(ACFS_EVENT_WAKE, id, 0, 0);
	}

	while (has_more(&threads))
		adopt_inputs(parts, ACFS_SCOPE_APPLICATION, read_varint(&threads), 0);
}

static void restore_row(struct acfs_row *row, struct bytes *values)
{
	for (u32 i = 0; i < row->scope->nr_fields; i++) {
		u64 zigzag = read_varint(values);

		acfs_row_set(row, i, (s64)(zigzag >> 1 ^ -(zigzag & 1)));
	}
}

/* Every row is new, and so still waits to be hashed. */
static void restore(struct bytes *parts)
{
	/* Static, since the rows point into it. */
	static struct acfs_policy silent;

	silent = *policy;
	silent.on_enter = NULL;
	silent.on_change = NULL;
	silent.on_wake = NULL;
	world->policy = &silent;
	adopt_world(parts);
	world->policy = policy;

	restore_row(&world->global_row, &parts[11]);
	for (int rank = 0; rank < world->view.nr_core_types; rank++)
		restore_row(&world->view.core_types[rank].row, &parts[12]);
	acfs_world_for_each_application(app, world)
		restore_row(&app->row, &parts[13]);
	acfs_world_for_each_thread(thread, world)
		restore_row(&thread->row, &parts[14]);
}

static void read_snapshot(struct bytes body)
{
	struct message snapshot;
	struct bytes part = {};

	read_message(body, &snapshot);
	if (starting) {
		while (next_part(&body, 2, &part))
			set_parameter(part);
		if (same_source)
			restore(snapshot.parts);
		else
			adopt_world(snapshot.parts);
		starting = false;
	}
	if (recording)
		acfs_trace_snapshot(&trace, world, snapshot.numbers[1]);
}

static void read_names(struct bytes body)
{
	struct message names;
	char text[TEXT_SIZE];
	struct bytes part = {};

	read_message(body, &names);
	while (next_part(&body, 2, &part))
		acfs_trace_name(&trace, read_varint(&names.parts[1]), as_text(part, text));
	/* No inputs are waiting, so this writes only the names. */
	acfs_trace_batch(&trace, world, 0);
}

static bool same_decisions(struct bytes recorded)
{
	for (u32 i = 0; i < world->nr_decisions; i++) {
		const struct acfs_decision *decision = &world->decisions[i];

		if (!has_more(&recorded) ||
		    read_varint(&recorded) != decision->thread ||
		    read_varint(&recorded) != decision->other ||
		    read_varint(&recorded) != decision->core_type)
			return false;
	}
	return !has_more(&recorded);
}

static void read_batch(struct bytes body)
{
	struct bytes kinds, threads, core_types, values;
	u64 counters[ACFS_NR_COUNTERS];
	struct acfs_event event = { .counters = counters };
	struct message batch;
	bool running = true;

	read_message(body, &batch);
	kinds = batch.parts[2];
	threads = batch.parts[3];
	core_types = batch.parts[4];
	values = batch.parts[5];

	while (running && has_more(&kinds)) {
		event.kind = read_varint(&kinds);
		event.thread = read_varint(&threads);
		event.core_type = read_varint(&core_types);
		event.value = read_varint(&values);
		if (event.kind == ACFS_EVENT_COUNTERS) {
			for (int i = 0; i < ACFS_NR_COUNTERS; i++)
				counters[i] = read_varint(&batch.parts[6]);
		}
		running = apply(&event);
		nr_events++;
		if (recording)
			acfs_trace_event(&trace, &event);
	}

	if (recording) {
		acfs_trace_batch(&trace, world, batch.numbers[1]);
	} else if (!running || batch.numbers[9]) {
		/* The kind of fault may differ, but not its event. */
		nr_mismatches += running || !batch.numbers[9] || has_more(&kinds);
	} else if (event.kind == ACFS_EVENT_EPOCH) {
		nr_decisions += world->nr_decisions;
		nr_mismatches += !same_decisions(batch.parts[7]) ||
				 (same_source && batch.numbers[8] != world->digest);
	}
}

static void read_record(struct bytes record)
{
	static u64 next_sequence;
	struct bytes body = {};
	u64 crc = 0, number = 0, field;

	read_field(&record, &crc, &body);
	if (crc != ~crc32_le(~0U, record.at, record.end - record.at))
		die("a record fails its CRC");
	read_field(&record, &number, &body);
	if (number != next_sequence++)
		die("a record is missing");

	field = read_field(&record, &number, &body);
	if (field == 3)
		read_header(body);
	else if (field == 4)
		read_policy(body);
	else if (field == 8 && recording)
		read_names(body);
	else if (field == 11 && recording)
		acfs_trace_end(&trace);
	else if (!world || world->view.fault)
		return;
	else if (field == 5)
		read_snapshot(body);
	else if (field == 6)
		read_batch(body);
	else if (field == 7)
		read_parameter(body);
}

/* Reads the whole records in @window, and leaves it at the first that is not. */
static void read_records(struct bytes *window, bool at_end)
{
	while (window->end - window->at > (at_end ? 0 : MAX_PREFIX_SIZE)) {
		struct bytes rest = *window;
		u64 size;

		if (*rest.at++ != (15 << 3 | 2))
			die("not an .amptrace record");
		size = read_varint(&rest);
		if (!at_end && size > (u64)(rest.end - rest.at))
			return;
		read_record(read_bytes(&rest, size));
		*window = rest;
	}
}

static void read_trace(void)
{
	size_t pending = 0, got;
	u8 *buf = NULL;

	do {
		struct bytes window;

		buf = realloc(buf, 2 * pending + CHUNK_SIZE);
		if (!buf)
			die("out of memory");
		got = fread(buf + pending, 1, pending + CHUNK_SIZE, stdin);
		window = (struct bytes){ buf, buf + pending + got };
		read_records(&window, !got);
		pending = window.end - window.at;
		memmove(buf, window.at, pending);
	} while (got);
	free(buf);
}

int main(int argc, char **argv)
{
	if (argc < 3)
		die("usage: harness verify|record POLICY [ALLOCATION] < TRACE");
	recording = !strcmp(argv[1], "record");
	policy = harness_policies[atoi(argv[2])];
	shim_failing_allocation = argc > 3 ? atol(argv[3]) : 0;

	read_trace();
	acfs_world_destroy(world);
	acfs_trace_release(&trace);

	if (shim_failing_allocation)
		die("the engine makes fewer allocations");
	if (!recording)
		printf("{\"events\":%llu,\"decisions\":%llu,\"mismatches\":%llu}\n",
		       nr_events, nr_decisions, nr_mismatches);
	return 0;
}
