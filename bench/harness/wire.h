/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reads the protobuf that our own two writers produce, in which a packed field
 * comes in one piece. Anything malformed ends the program.
 */
#ifndef WIRE_H
#define WIRE_H

#include "shim.h"

#define NR_FIELDS	32

struct bytes {
	const u8 *at;
	const u8 *end;
};

/* By field number. Of a repeated field, the last. */
struct message {
	u64 numbers[NR_FIELDS];
	struct bytes parts[NR_FIELDS];
};

void __attribute__((noreturn, cold)) die(const char *why);

static inline bool has_more(const struct bytes *bytes)
{
	return bytes->at < bytes->end;
}

static inline u64 read_varint(struct bytes *bytes)
{
	u64 value = 0;

	for (int shift = 0; shift < 64 && has_more(bytes); shift += 7) {
		u8 byte = *bytes->at++;

		value |= (u64)(byte & 0x7f) << shift;
		if (byte < 0x80)
			return value;
	}
	die("a varint is cut short");
}

static inline struct bytes read_bytes(struct bytes *bytes, u64 size)
{
	if (size > (u64)(bytes->end - bytes->at))
		die("a field is cut short");
	bytes->at += size;
	return (struct bytes){ bytes->at - size, bytes->at };
}

/* Sets @number or @part, and returns the field's number. */
static inline u64 read_field(struct bytes *bytes, u64 *number, struct bytes *part)
{
	u64 tag = read_varint(bytes);

	if ((tag & 7) == 0) {
		*number = read_varint(bytes);
	} else if ((tag & 7) == 2) {
		*part = read_bytes(bytes, read_varint(bytes));
	} else if ((tag & 7) == 5) {
		const u8 *at = read_bytes(bytes, 4).at;

		*number = at[0] | at[1] << 8 | at[2] << 16 | (u32)at[3] << 24;
	} else {
		die("a field has an unknown wire type");
	}
	return tag >> 3;
}

static inline void read_message(struct bytes bytes, struct message *message)
{
	memset(message, 0, sizeof(*message));
	while (has_more(&bytes)) {
		u32 field = *bytes.at >> 3;

		if (field >= NR_FIELDS)
			die("a field's number is too high");
		read_field(&bytes, &message->numbers[field], &message->parts[field]);
	}
}

/* Moves to the next part of the repeated field @wanted. */
static inline bool next_part(struct bytes *bytes, u64 wanted, struct bytes *part)
{
	u64 number;

	while (has_more(bytes)) {
		if (read_field(bytes, &number, part) == wanted)
			return true;
	}
	return false;
}

#endif
