/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Protobuf's wire format, written into a buffer that grows. A failure sticks
 * in buf->error, so a record is checked once, when it is complete.
 */
#ifndef ACFS_ENGINE_WIRE_H
#define ACFS_ENGINE_WIRE_H

#include "acfs_trace.h"

#define ACFS_MAX_RECORD_SIZE	(64 << 20)

void acfs_buffer_empty(struct acfs_buffer *buf);
void acfs_buffer_release(struct acfs_buffer *buf);

void acfs_put_varint(struct acfs_buffer *buf, u64 value);
void acfs_put_signed(struct acfs_buffer *buf, s64 value);
void acfs_put_varint_field(struct acfs_buffer *buf, u32 field, u64 value);
void acfs_put_fixed32_field(struct acfs_buffer *buf, u32 field, u32 value);
void acfs_put_string_field(struct acfs_buffer *buf, u32 field, const char *text);
/* Moves the bytes of @from, or its error, leaving it empty. */
void acfs_put_buffer(struct acfs_buffer *buf, struct acfs_buffer *from);

/* Opens a message or a packed list. Give the result to acfs_end_field(). */
size_t acfs_begin_field(struct acfs_buffer *buf, u32 field);
void acfs_end_field(struct acfs_buffer *buf, size_t start);

#endif /* ACFS_ENGINE_WIRE_H */
