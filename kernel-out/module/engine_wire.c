// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "engine_wire.h"

#define MAX_VARINT_SIZE	10
#define MIN_CAPACITY	512

enum wire_type {
	WIRE_VARINT = 0,
	WIRE_DELIMITED = 2,
	WIRE_FIXED32 = 5,
};

void acfs_buffer_empty(struct acfs_buffer *buf)
{
	buf->len = 0;
	buf->error = 0;
}

void acfs_buffer_release(struct acfs_buffer *buf)
{
	kvfree(buf->data);
	memset(buf, 0, sizeof(*buf));
}

/* Not kvrealloc(), whose arguments differ between the kernels we build on. */
static int grow(struct acfs_buffer *buf, size_t needed)
{
	size_t capacity = buf->capacity ?: MIN_CAPACITY;
	u8 *data;

	if (needed > ACFS_MAX_RECORD_SIZE)
		return -E2BIG;
	while (capacity < needed)
		capacity *= 2;

	data = kvmalloc(capacity, GFP_KERNEL | __GFP_NOWARN);
	if (!data)
		return -ENOMEM;
	if (buf->len)
		memcpy(data, buf->data, buf->len);
	kvfree(buf->data);
	buf->data = data;
	buf->capacity = capacity;
	return 0;
}

static bool reserve(struct acfs_buffer *buf, size_t size)
{
	if (!buf->error && buf->len + size > buf->capacity)
		buf->error = grow(buf, buf->len + size);
	return !buf->error;
}

static void put_bytes(struct acfs_buffer *buf, const void *bytes, size_t size)
{
	if (!size || !reserve(buf, size))
		return;
	memcpy(buf->data + buf->len, bytes, size);
	buf->len += size;
}

static size_t encode_varint(u8 *to, u64 value)
{
	size_t size = 0;

	for (; value > 0x7f; value >>= 7)
		to[size++] = value | 0x80;
	to[size++] = value;
	return size;
}

void acfs_put_varint(struct acfs_buffer *buf, u64 value)
{
	if (reserve(buf, MAX_VARINT_SIZE))
		buf->len += encode_varint(buf->data + buf->len, value);
}

void acfs_put_signed(struct acfs_buffer *buf, s64 value)
{
	acfs_put_varint(buf, (u64)value << 1 ^ (u64)(value >> 63));
}

static void put_tag(struct acfs_buffer *buf, u32 field, enum wire_type type)
{
	acfs_put_varint(buf, field << 3 | type);
}

void acfs_put_varint_field(struct acfs_buffer *buf, u32 field, u64 value)
{
	put_tag(buf, field, WIRE_VARINT);
	acfs_put_varint(buf, value);
}

void acfs_put_fixed32_field(struct acfs_buffer *buf, u32 field, u32 value)
{
	u8 bytes[] = { value, value >> 8, value >> 16, value >> 24 };

	put_tag(buf, field, WIRE_FIXED32);
	put_bytes(buf, bytes, sizeof(bytes));
}

void acfs_put_string_field(struct acfs_buffer *buf, u32 field, const char *text)
{
	size_t size = strlen(text);

	put_tag(buf, field, WIRE_DELIMITED);
	acfs_put_varint(buf, size);
	put_bytes(buf, text, size);
}

void acfs_put_buffer(struct acfs_buffer *buf, struct acfs_buffer *from)
{
	if (from->error)
		buf->error = from->error;
	put_bytes(buf, from->data, from->len);
	acfs_buffer_empty(from);
}

/* Leaves one byte for the length, which is enough for most. */
size_t acfs_begin_field(struct acfs_buffer *buf, u32 field)
{
	put_tag(buf, field, WIRE_DELIMITED);
	acfs_put_varint(buf, 0);
	return buf->len;
}

void acfs_end_field(struct acfs_buffer *buf, size_t start)
{
	size_t size = buf->len - start;
	u8 length[MAX_VARINT_SIZE];
	size_t extra = encode_varint(length, size) - 1;

	if (!reserve(buf, extra))
		return;
	if (extra)
		memmove(buf->data + start + extra, buf->data + start, size);
	memcpy(buf->data + start - 1, length, extra + 1);
	buf->len += extra;
}
