// SPDX-License-Identifier: MIT
/* Fuzzes the kernel's parsers with mutations of good settings. */
#include "torture.h"

#define WRITES_A_ROUND 200
#define MAX_LENGTH 5000

/* `%d` is a thread. The first value of each is put back at the end. */
static const struct {
	const char *file;
	const char *values[3];
} accepted[] = {
	{ "policy", { "acfs swapPeriodMs=20", "acfs,unfairnessFactor=1.25,sfSource=static averageSf=2.5" } },
	{ "parameters", { "swapPeriodMs=20", "unfairnessFactor = 1.5\n", "sfSource=sampling" } },
	{ "core_types", { "%s", "0,2/1,3-N", "0/1/2-N:1/1" } },
	{ "sf", { "%d 0", "%d 2.375\n" } },
	{ "weight", { "%d 0", "%d 0.015", "%d 1024" } },
	{ "tag", { "%d 0", "command torture 12", "cgroup /box 255" } },
	{ "cgroup", { "/", "/box" } },
	{ "counters", { "auto", "on\n" } },
	{ "narrow_masks", { "auto", "always\n" } },
	{ "epoch_ms", { "20" } },
	{ "light_epoch_ms", { "220" } },
	{ "snapshot_epochs", { "0", "1000000" } },
	{ "thread_limit", { "65536" } },
	{ "trace_kb", { "4096" } },
};

static const char *const tokens[] = {
	"0", "9", "-", "+", ".", ",", "/", "=", ":", " ", "\t", "\n", "..", "all", "%n", "\xff",
	"4294967296", "9223372036854775808", "18446744073709551617", "0.0000000001",
};

static pid_t thread;
static char core_types_text[64];

static void good_value(char *text, size_t index, size_t choice)
{
	const char *value = accepted[index].values[choice] ?: accepted[index].values[0];

	if (!strcmp(value, "%s"))
		strcpy(text, core_types_text);
	else
		sprintf(text, value, thread);
}

static void mutate(char *text)
{
	size_t length = strlen(text), at = rand() % (length + 1);
	const char *token = tokens[rand() % COUNT_OF(tokens)];
	int copies = rand() % 16 ? 1 : rand() % 500;

	if (rand() % 2 && at < length)
		memmove(text + at, text + at + 1, length-- - at);
	if (rand() % 4 == 0 && at < length)
		text[at] = 1 + rand() % 255;
	else if (rand() % 8 == 0)
		text[at] = 0;
	else
		for (size_t size = strlen(token); copies-- && length + size < MAX_LENGTH; length += size) {
			memmove(text + at + size, text + at, length - at + 1);
			memcpy(text + at, token, size);
		}
}

static char *setting(const char *path)
{
	char *own = strdup(read_text(path)), *both;

	must(asprintf(&both, "%s%s", own, read_text(CONTROL "parameters")));
	free(own);
	return both;
}

/* A policy faults only in an epoch, and a later write could start it afresh before one came. */
static void check_no_fault(const char *path, const char *text)
{
	long long epochs = status_of("epochs");

	put(CONTROL "epoch_ms", "20");
	put(CONTROL "light_epoch_ms", "20");
	eventually(policy_is("none") || status_of("epochs") >= epochs + 2);
	if (policy_is("none"))
		errx(1, "\"%.200s\" to %s stopped the policy:\n%s", text, path, read_text(CONTROL "status"));
}

static bool try_typo(void)
{
	size_t index = rand() % COUNT_OF(accepted);
	char path[64], text[MAX_LENGTH], *before, *after;
	int error;

	good_value(text, index, rand() % COUNT_OF(accepted[0].values));
	for (int count = 1 + rand() % 3; count; count--)
		mutate(text);
	sprintf(path, CONTROL "%s", accepted[index].file);
	before = setting(path);
	error = try_write(path, text);
	after = setting(path);
	if (error && ((error != EINVAL && error != ESRCH) || strcmp(before, after)))
		errx(1, "\"%.200s\" to %s gave: %s. It now reads %s", text, path, strerror(error), after);
	free(before);
	free(after);
	if (!error)
		check_no_fault(path, text);
	return !error;
}

void typos(void)
{
	char path[64], text[MAX_LENGTH];
	int taken = 0;

	thread = spawn(spin);
	spawn_load();
	make_cgroup();
	strcpy(core_types_text, read_text(CONTROL "core_types"));
	for (int round = 1; round <= rounds; round++) {
		for (int i = 0; i < WRITES_A_ROUND; i++)
			taken += try_typo();
		printf("took %d of %d typos\n", taken, round * WRITES_A_ROUND);
	}
	for (size_t i = 0; i < COUNT_OF(accepted); i++) {
		sprintf(path, CONTROL "%s", accepted[i].file);
		good_value(text, i, 0);
		write_text(path, text);
	}
	/* A rule's line ends in its tag, which 0 replaces to remove it. */
	while (sscanf(read_text(CONTROL "tag"), "%[^\n]", text) == 1) {
		strcpy(strrchr(text, ' '), " 0");
		write_text(CONTROL "tag", text);
	}
}
