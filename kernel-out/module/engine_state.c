// SPDX-License-Identifier: GPL-2.0-only
/*
 * A policy's state, and its digest: the sum of one hash a row. Only the rows
 * that the policy reached since the last digest are hashed again.
 */
#include <linux/bitops.h>

#include "engine_internal.h"

static u32 mix(u32 hash, s64 value)
{
	return rol32((hash ^ (u32)value) * 0x9e3779b1, 15) + (u32)(value >> 32);
}

static u32 hash_row(const struct acfs_row *row)
{
	u32 hash = row->seed, i;

	for (i = 0; i < row->scope->nr_fields; i++)
		hash = mix(hash, acfs_row_value(row, i));
	return hash;
}

/* The row counts in the digest once it has been touched. */
void acfs_row_init(struct acfs_row *row, const struct acfs_scope *scope,
		   enum acfs_scope_number number, u32 id, void *fields)
{
	u32 i;

	row->fields = fields;
	row->scope = scope;
	row->seed = mix(number, id);
	for (i = 0; i < scope->nr_fields; i++)
		acfs_row_set(row, i, scope->fields[i].initial);
}

static void hash_stale_rows(struct acfs_world *world)
{
	struct acfs_row *row;

	for (row = world->view.stale_rows; row; row = row->next_stale) {
		u32 hash = hash_row(row);

		world->row_hashes += hash - row->hash;
		row->hash = hash;
		row->stale = false;
	}
	world->view.stale_rows = NULL;
}

void acfs_row_remove(struct acfs_world *world, struct acfs_row *row)
{
	/* Emptying the list unlinks it, at a cost that each touch has paid. */
	if (row->stale)
		hash_stale_rows(world);
	world->row_hashes -= row->hash;
}

u32 acfs_digest(struct acfs_world *world)
{
	hash_stale_rows(world);
	return world->row_hashes + hash_row(&world->global_row);
}
