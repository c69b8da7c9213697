// SPDX-License-Identifier: GPL-2.0-only
/* The environment and the descriptors that were meant for the command. */
#include <dirent.h>
#include <fcntl.h>

#include "run.h"

/*
 * The installed acfs is a shell script, and a shell drops, adds and reorders
 * variables. So the environment that it was given comes in pieces, in which %XX
 * is a byte and %00 ends a variable. host/run-handover.ts writes them.
 */
#define PIECE_NAME	"ACFS_ENVIRONMENT_%u"

static const char *piece(u32 number)
{
	char name[32];

	snprintf(name, sizeof(name), PIECE_NAME, number);
	return getenv(name);
}

static char *join_pieces(void)
{
	size_t len = 0;
	char *text, *end;

	for (u32 number = 0; number < options.environment_pieces; number++) {
		if (!piece(number))
			fail("--pieces-of-environment: " PIECE_NAME " is not set", number);
		len += strlen(piece(number));
	}
	text = end = allocate(len + 1);
	for (u32 number = 0; number < options.environment_pieces; number++)
		end = stpcpy(end, piece(number));
	return text;
}

void environment_restore(void)
{
	struct array variables = { };
	char *to, *start;

	if (!options.environment_pieces)
		return;
	to = start = join_pieces();
	for (const char *from = to; *from; to++) {
		if (from[0] == '%' && isxdigit((u8)from[1]) && isxdigit((u8)from[2])) {
			*to = strtoul((char[]){ from[1], from[2], '\0' }, NULL, 16);
			from += 3;
		} else {
			*to = *from++;
		}
		if (!*to) {
			array_add(&variables, start);
			start = to + 1;
		}
	}
	array_add(&variables, NULL);
	environ = (char **)variables.items;
}

/* Or a file of ours would take a closed one's number, and get our messages. The command finds it closed. */
void descriptors_fill_standard(void)
{
	int fd;

	do {
		fd = open("/dev/null", O_RDWR | O_CLOEXEC);
	} while (fd >= 0 && fd <= STDERR_FILENO);
	if (fd >= 0)
		close(fd);
}

/*
 * A pipe must end, and a lock be freed, when the command closes it. Only standard
 * error is kept. Ours are those that close on exec.
 */
void descriptors_let_go(void)
{
	struct dirent *entry;
	DIR *folder;

	close(STDIN_FILENO);
	close(STDOUT_FILENO);
	descriptors_fill_standard();
	folder = opendir("/proc/self/fd");
	while (folder && (entry = readdir(folder))) {
		int fd = atoi(entry->d_name);

		if (fd > STDERR_FILENO && !fcntl(fd, F_GETFD))
			close(fd);
	}
	if (folder)
		closedir(folder);
}
