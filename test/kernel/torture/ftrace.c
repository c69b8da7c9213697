// SPDX-License-Identifier: MIT
/* Records one of the scheduler's events, as a witness that does not depend on ACFS. */
#include "torture.h"

#define TRACING "/sys/kernel/tracing/"

static void set_event(const char *event, const char *setting, const char *value)
{
	char path[128];

	snprintf(path, sizeof(path), TRACING "events/sched/%s/%s", event, setting);
	put(path, "%s", value);
}

void start_tracing(const char *event, const char *filter)
{
	close(must(open(TRACING "trace", O_WRONLY | O_TRUNC)));
	set_event(event, "filter", filter);
	set_event(event, "enable", "1");
}

/* Returns the text of what was recorded. */
char *stop_tracing(const char *event)
{
	set_event(event, "enable", "0");
	set_event(event, "filter", "0");
	return read_text(TRACING "trace");
}
